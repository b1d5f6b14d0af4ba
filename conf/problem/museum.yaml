# The museum visitors flow problem, as in the paper.
_target_: mvfexp.museum.model.instance.Instance
defaults:
  - override /instance: pulsing
  - override /neighbourhood: cycle_preserving
  - override /start: random
