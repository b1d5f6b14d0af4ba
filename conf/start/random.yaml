# Equal slots, each with a share of v_bar drawn from [0, top_share].
_target_: mvfexp.museum.search.starts.random
slots: 12
top_share: 0.5
