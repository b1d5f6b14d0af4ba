# The problem's own method `moves`. On the museum, cycle_preserving.
_target_: mvfexp.search.adapter.own_moves
