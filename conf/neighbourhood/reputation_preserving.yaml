# As cycle_based, but only the time, y and the reputation are kept at the far end. It can also merge two cycles.
_target_: mvfexp.museum.search.neighbourhoods.reputation_preserving
max_epochs: 4
guesses: 1
