# Maximum depth: the best move over all parts in the list.
_target_: mvfexp.search.pivoting.best
_ignores_: [choice]
