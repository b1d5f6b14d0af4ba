# Local searches from the best policy so far, after a random change to one epoch.
_target_: mvfexp.search.rivals.restarts.iterated_local_search
_needs_: [max_evaluations]
strength: 0.6
