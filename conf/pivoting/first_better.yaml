# Version II: the first better solution found on a chosen part.
_target_: mvfexp.search.pivoting.first_better
