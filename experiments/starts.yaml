# @package _global_
# The paper's other open question: how should a search start?
defaults: [choice_rules]
name: starts
replicates: 3
tolerance: 1.0e-6
sweep:
  # `constant` is left out: on some of these instances it spirals past the epoch limit.
  start: [random, threshold, greedy, periodic]
  neighbourhood: [cycle_preserving, reputation_preserving]
  pivoting: [first_optimal]
  choice: [first]
