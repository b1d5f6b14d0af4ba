# @package _global_
# The local search against its rivals on the museum week by week, where no value table helps any of them.
name: weekly_metaheuristics
problem: weekly
metric: gap
compare: algorithm
baseline: local_search
max_evaluations: 8000
# The settings of the searches with which the rivals were tuned.
pivoting: first_better
choice: oldest
list_update: paper
tolerance: 1.0e-4
sweep:
  instance: [generated_1..60]
  algorithm:
    - local_search
    - multi_start
    - iterated_local_search
    - simulated_annealing
    - cma_es
    - differential_evolution
    - random_search
