# @package _global_
# The local search against its rivals, under one budget.
defaults: [choice_rules]
name: metaheuristics
metric: gap
compare: algorithm
within: neighbourhood
baseline: local_search
replicates: 1
max_evaluations: 200000
sweep:
  instance: [generated_1..60]
  algorithm:
    - local_search
    - multi_start
    - iterated_local_search
    - simulated_annealing
    - cma_es_slots
    - cma_es_epochs
    - differential_evolution_slots
    - differential_evolution_epochs
    - random_search_slots
    - random_search_epochs
  neighbourhood: [cycle_preserving, reputation_preserving]
  pivoting: [first_optimal]
  choice: [first]
