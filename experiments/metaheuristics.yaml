# @package _global_
# The local search against its rivals, under one budget.
defaults: [choice_rules]
name: metaheuristics
replicates: 3
max_evaluations: 200000
tolerance: 1.0e-6
sweep:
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
