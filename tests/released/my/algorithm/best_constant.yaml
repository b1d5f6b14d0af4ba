_target_: released_rules.best_constant
_needs_: [max_evaluations]
