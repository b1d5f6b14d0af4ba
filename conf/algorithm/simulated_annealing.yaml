# Rounds of random neighbours by the Metropolis rule, for a share of the budget left, and then a local search.
_target_: mvfexp.search.rivals.annealing.simulated_annealing
_needs_: [max_evaluations]
temperature: 1.0e-3
hot_share: 0.7
