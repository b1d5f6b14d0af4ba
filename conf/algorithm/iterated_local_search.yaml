# Local searches from the best solution so far, after a perturbation.
_target_: mvfexp.search.rivals.restarts.iterated_local_search
_needs_: [max_evaluations]
strength: 0.6
