# @package _global_
# The paper's open question: which interval choice rule is the most efficient?
name: choice_rules
metric: subproblems
compare: choice
within: pivoting
baseline: first
# More instances sharpen a comparison, and more starts on the same instance hardly do.
replicates: 1
# Below this, `first` and `last` can zigzag between two cycles for gains too small to matter.
tolerance: 1.0e-6
sweep:
  instance:
    - pulsing
    - ringing
    - settling
    - overdamped
    - critical
    - costly_ads
    - closes_early
    - finale
    - short_run
    - long_run
    - generated_1..190
  # `best` makes no choice, so it runs once for each start.
  pivoting: [best, first_optimal, first_better]
  choice: [first, last, last_cycle, random_uniform, random_early, random_late, oldest, oldest_cycle]
