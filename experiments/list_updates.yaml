# @package _global_
# How often, and by how much, does the list as printed stop short of a local optimum?
defaults: [choice_rules]
name: list_updates
metric: gap
compare: list_update
within: pivoting
baseline: complete
replicates: 1
sweep:
  instance: [generated_1..200]
  list_update: [complete, paper]
  pivoting: [best, first_optimal, first_better]
  choice: [first]
