# CMA-ES over two numbers per epoch.
_target_: mvfexp.museum.search.black_boxes.cma_es_epochs
_needs_: [max_evaluations]
encoding: epochs
size: 24
mean: 0.4
sigma: 0.15
population: 48
