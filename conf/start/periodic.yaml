# Steer into the repeating cycle, or the rest, with the best average benefit.
_target_: mvfexp.museum.search.starts.periodic
