# Rule a: the first interval in the list.
_target_: mvfexp.search.choices.first
