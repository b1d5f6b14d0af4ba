# At each of some even reviews, spend a share of v_bar if attendance is below level * y_bar, and nothing if not.
_target_: mvfexp.museum.search.starts.threshold
level: 1.0
share: 0.5
reviews: 52
