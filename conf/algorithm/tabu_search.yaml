# Go on past a local optimum by the least bad move, and forbid its undoing for a while.
_target_: mvfexp.search.rivals.tabu.tabu_search
_needs_: [max_evaluations]
tenure: 0.07  # the mean number of steps for which a moved part is tabu, as a share of the number of parts
noise: 0.03   # the share of the steps without a gain that take a random part
