# Rule d, with every position equally likely.
_target_: mvfexp.search.choices.random_uniform
