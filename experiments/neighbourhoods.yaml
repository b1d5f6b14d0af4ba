# @package _global_
# What do the larger neighbourhoods cost and gain, under each pivoting rule?
defaults: [choice_rules]
name: neighbourhoods
replicates: 2
# The larger neighbourhoods go on finding gains far too small to show in a gap, at a great cost.
tolerance: 1.0e-6
sweep:
  neighbourhood: [cycle_preserving, cycle_based, reputation_preserving]
  pivoting: [best, first_optimal, first_better]
  choice: [first]
