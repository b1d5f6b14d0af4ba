# @package _global_
# How often, and by how much, does the list as printed stop short of a local optimum?
defaults: [choice_rules]
name: list_updates
replicates: 5
sweep:
  list_update: [paper, complete]
  pivoting: [best, first_optimal, first_better]
  choice: [first, last]
