# @package _global_
# The rivals on Taillard's flow shops of 20 and 50 jobs, from NEH's start and under one budget.
name: taillard
problem: flow_shop
metric: gap
compare: algorithm
replicates: 3
max_evaluations: 100000
start: neh
choice: oldest
sweep:
  instance: [ta001..ta060]
  algorithm: [iterated_local_search, simulated_annealing, tabu_search, variable_neighbourhood_search]
