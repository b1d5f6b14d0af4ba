# Differential evolution on the problem's box.
_target_: mvfexp.search.rivals.black_boxes.differential_evolution
_needs_: [max_evaluations]
population: 20
recombination: 0.7
