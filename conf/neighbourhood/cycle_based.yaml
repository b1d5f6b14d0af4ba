# Any policy of up to max_epochs epochs between the same end states. Each sequence of epochs is solved from several guesses.
_target_: mvfexp.museum.search.neighbourhoods.cycle_based
max_epochs: 4
guesses: 5
