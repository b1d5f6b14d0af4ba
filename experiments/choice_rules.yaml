# @package _global_
# The paper's open question: which interval choice rule is the most efficient?
name: choice_rules
replicates: 5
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
    - generated_1..14
  # `best` is the baseline. It makes no choice, so it runs once per start.
  pivoting: [best, first_optimal, first_better]
  choice: [first, last, last_cycle, random_uniform, random_early, random_late]
