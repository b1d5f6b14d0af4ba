# Independent points of the problem's box: uniform or, with a skew, more often near its low corner.
_target_: mvfexp.search.rivals.black_boxes.random_search
_needs_: [max_evaluations]
skew: 0.0
