# Epoch by epoch: the first of the best look_ahead epochs to come, with this many options for each.
_target_: mvfexp.museum.search.starts.greedy
look_ahead: 3
options: 8
