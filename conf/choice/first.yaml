# Rule a: the first part in the list.
_target_: mvfexp.search.choices.first
