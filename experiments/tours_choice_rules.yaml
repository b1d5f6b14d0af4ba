# @package _global_
# Does the answer on choice rules hold for tours of 200 cities? A part is a city.
# For TSPLIB, add instance_files='tsplib/*.tsp' best_known=optima.csv.
name: tours_choice_rules
problem: tours
metric: subproblems
compare: choice
within: pivoting
baseline: first
sweep:
  instance: [generated_1..200]
  pivoting: [first_optimal, first_better]
  choice: [first, last, random_uniform, oldest]
