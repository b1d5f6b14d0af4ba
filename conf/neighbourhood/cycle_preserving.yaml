# Move the inner transition of a cycle, between fixed end states.
_target_: mvfexp.museum.search.neighbourhoods.cycle_preserving
