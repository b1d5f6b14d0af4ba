# @package _global_
max_evaluations: 3000
start: bursts
sweep:
  instance: [short_run, ringing]
  algorithm: [local_search, best_constant]
  neighbourhood: [cycle_preserving, first_epoch]
  choice: [random_early, longest]
  choice.p: [0.3]
