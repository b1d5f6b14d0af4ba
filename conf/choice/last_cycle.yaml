# Rule c: the last cycle in the list.
_target_: mvfexp.search.choices.last_cycle
