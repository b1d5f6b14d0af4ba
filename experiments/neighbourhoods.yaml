# @package _global_
# What do the larger neighbourhoods cost and gain, under each pivoting rule?
# This is the slowest experiment: a run of `cycle_based` can take over ten seconds. `max_evaluations=2000000` bounds it.
defaults: [choice_rules]
name: neighbourhoods
metric: gap
compare: neighbourhood
within: pivoting
baseline: cycle_preserving
replicates: 1
sweep:
  instance: [generated_1..60]
  neighbourhood: [cycle_preserving, cycle_based, reputation_preserving]
  pivoting: [best, first_optimal, first_better]
  choice: [first]
