# The museum with a constant spend in each week, and with a cap, a discount, a rent and a season.
_target_: mvfexp.problems.weekly.Weekly
defaults:
  - override /instance: pulsing
