# The paper's local search, from one start.
_target_: mvfexp.search.local.descend
