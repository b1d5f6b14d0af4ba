# The earliest final interval if one is listed, and else the cycle that has waited longest.
_target_: mvfexp.search.choices.oldest
