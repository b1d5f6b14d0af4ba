# CMA-ES over equal slots of constant advertising.
_target_: mvfexp.museum.search.black_boxes.cma_es
_needs_: [max_evaluations]
encoding: slots
size: 72
mean: 0.2
sigma: 0.25
population: 48
