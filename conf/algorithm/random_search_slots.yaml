# Random search over equal slots of constant advertising.
_target_: mvfexp.museum.search.black_boxes.random_search
_needs_: [max_evaluations]
encoding: slots
size: 6
skew: 0.75
