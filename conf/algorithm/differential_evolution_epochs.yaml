# Differential evolution over two numbers per epoch.
_target_: mvfexp.museum.search.black_boxes.differential_evolution_epochs
_needs_: [max_evaluations]
encoding: epochs
size: 24
population: 50
recombination: 0.9
