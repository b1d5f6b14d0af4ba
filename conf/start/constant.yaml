# The same advertising throughout, as a share of v_bar.
_target_: mvfexp.search.starts.constant
share: 0.25
