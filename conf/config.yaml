defaults:
  - problem: museum
  # A problem's file may select others.
  - instance: generated_1
  - algorithm: local_search
  - neighbourhood: own
  - pivoting: first_optimal
  - choice: first
  - list_update: complete
  - start: own
  - _self_

name: adhoc            # the study's folder in results_dir, and its MLflow experiment
seed: 0                # the master seed
replicates: 1          # runs per instance and variant; all variants share a replicate's start
sweep: {}              # lists to cross, such as choice: [first, last] or instance.k: [2, 6]
instance_table: null   # a CSV or xlsx file of instances, in place of the experiment's own
instance_files: null   # or files that the problem reads, as a pattern such as data/*.tsp or a list
best_known: null       # a CSV or xlsx file with the best known value of each instance
published: null        # a CSV or xlsx file with a column of J for each method to quote in the tables
classes: null          # features or fields by which the tables group the instances, such as [jobs, machines]

max_evaluations: null  # a run's budget in evaluations
max_iterations: null   # a run's budget in accepted moves
max_seconds: null      # a run's budget in seconds; it keeps its best solution
budget_per: null       # features or fields of an instance that multiply these budgets, such as [jobs, machines]
target_gap: null       # a run ends once it is this near the best known value, such as 0.01
tolerance: 1.0e-9      # a move must gain this share of J's scale; if unset, off the museum only more than rounding
timeout: null          # seconds on the wall clock after which a run is killed

metric: evaluations    # what the verdict leads with: evaluations, subproblems, seconds or gap
compare: null          # the swept axis that the verdict compares; by default taken from the sweep
within: null           # a second axis, with an answer for each of its values
baseline: null         # the value of `compare` that the others are compared with
precision: null        # add generated instances until the effects are known this well, such as 0.02
max_instances: 2000    # where `precision` gives up
certify: false         # prove an upper bound on J for each museum; about a minute each

n_jobs: -1             # worker processes; -1 is one per core
backend: local         # local, dask, or a Dask scheduler's address such as tcp://host:8786
results_dir: results
report: true           # write report.html at the end of a study
dry_run: false         # list what would run, and stop
