# @package _global_
defaults:
  - override /problem: shelves
name: study
max_evaluations: 1500
metric: gap
sweep:
  instance: [generated_1..3]
  algorithm: [local_search, multi_start, threshold, hot, iterated_local_search, simulated_annealing]
