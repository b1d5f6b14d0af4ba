# The problem's own method `start`.
_target_: mvfexp.search.adapter.own_start
