# Iterated search that perturbs once more after each failure, up to k_max times.
_target_: mvfexp.search.rivals.restarts.variable_neighbourhood_search
_needs_: [max_evaluations]
k_max: 5
