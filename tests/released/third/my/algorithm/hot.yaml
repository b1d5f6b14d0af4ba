_target_: mvfexp.search.rivals.annealing.simulated_annealing
_needs_: [max_evaluations]
temperature: 0.02
hot_share: 0.7
