# Rule b: the last part in the list.
_target_: mvfexp.search.choices.last
