_target_: shelves.threshold
_needs_: [max_evaluations]
share: 0.01
