# @package _global_
# The rivals on Taillard's flow shops of 20 and 50 jobs, from NEH's start and under one budget by size.
name: taillard
problem: flow_shop
metric: gap
compare: algorithm
replicates: 3
max_evaluations: 300
budget_per: [jobs, machines]
classes: [jobs, machines]
start: neh
choice: oldest
sweep:
  instance: [ta001..ta060]
  algorithm: [iterated_local_search, simulated_annealing, tabu_search, variable_neighbourhood_search]
