# @package _global_
# The paper's other open question: how should a search start?
defaults: [choice_rules]
name: starts
metric: gap
compare: start
within: neighbourhood
baseline: random
replicates: 1
sweep:
  instance: [generated_1..200]
  # `constant` is left out: on some of these instances it spirals past the epoch limit.
  start: [random, threshold, greedy, periodic]
  # Nearly all the time goes to the second; `neighbourhood=cycle_preserving` leaves it out.
  neighbourhood: [cycle_preserving, reputation_preserving]
  pivoting: [first_optimal]
  choice: [first]
