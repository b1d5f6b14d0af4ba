# The same advertising throughout, as a share of v_bar.
_target_: mvfexp.museum.search.starts.constant
share: 0.25
