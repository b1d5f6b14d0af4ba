# The cycle that has waited longest. Final intervals come last.
_target_: mvfexp.search.choices.oldest_cycle
