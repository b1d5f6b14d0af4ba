# From the tuning 'tuning'. Its tuning.json says whether this is any better than the default.
_target_: mvfexp.search.choices.random_early
p: 0.5
