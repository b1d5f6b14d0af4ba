# Rule d, truncated geometric from the front: each position is 1 - p times as likely as the one before.
_target_: mvfexp.search.choices.random_early
p: 0.5
