# Rule d, truncated geometric from the back: each position is 1 - p times as likely as the one after.
_target_: mvfexp.search.choices.random_late
p: 0.5
