# Rule d, with the position's share of the list drawn from a beta distribution.
_target_: mvfexp.search.choices.random_beta
a: 2.0
b: 2.0
