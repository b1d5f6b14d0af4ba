# Random search over two numbers per epoch.
_target_: mvfexp.museum.search.black_boxes.random_search_epochs
_needs_: [max_evaluations]
encoding: epochs
size: 12
skew: 0.25
