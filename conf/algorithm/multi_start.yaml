# Local searches from one start after another.
_target_: mvfexp.search.rivals.restarts.multi_start
_needs_: [max_evaluations]
