# Rounds of random moves under a falling temperature, for a share of the budget left, and then a local search.
_target_: mvfexp.search.rivals.annealing.simulated_annealing
_needs_: [max_evaluations]
temperature: null  # measured on the problem; or the first one as a share of J, which selects Metropolis's rule
hot_share: null    # 0.95, and 0.7 under Metropolis's rule
heat: 1.0          # a factor on all temperatures
