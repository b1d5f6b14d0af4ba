# Differential evolution over equal slots of constant advertising.
_target_: mvfexp.museum.search.black_boxes.differential_evolution
_needs_: [max_evaluations]
encoding: slots
size: 24
population: 20
recombination: 0.4
