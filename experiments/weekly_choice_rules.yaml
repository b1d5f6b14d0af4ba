# @package _global_
# Does the answer on choice rules hold for the museum week by week? A part is two adjacent weeks.
name: weekly_choice_rules
problem: weekly
metric: subproblems
compare: choice
within: pivoting
baseline: first
tolerance: 1.0e-6
sweep:
  instance: [generated_1..200]
  pivoting: [first_optimal, first_better]
  choice: [first, last, random_uniform, oldest]
