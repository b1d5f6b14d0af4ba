# Maximum depth: the best move over all intervals in the list.
_target_: mvfexp.search.pivoting.best
_ignores_: [choice]
