# Rule b: the last interval in the list.
_target_: mvfexp.search.choices.last
