# CMA-ES on the problem's box. The mean and sigma are shares of the box's sides.
_target_: mvfexp.search.rivals.black_boxes.cma_es
_needs_: [max_evaluations]
mean: 0.5
sigma: 0.25
population: 16
