defaults:
  - instance: pulsing
  - algorithm: local_search
  - neighbourhood: cycle_preserving
  - pivoting: first_optimal
  - choice: first
  - list_update: complete
  - start: random
  - _self_

name: adhoc            # the study's folder in results_dir, and its MLflow experiment
seed: 0                # the master seed
replicates: 1          # runs per instance and variant; all variants share a replicate's start
sweep: {}              # lists to cross, such as choice: [first, last] or instance.k: [2, 6]
instance_table: null   # a CSV or xlsx file of instances, in place of the experiment's own

max_evaluations: null  # a run's budget in evaluations
max_iterations: null   # a run's budget in accepted moves
tolerance: 1.0e-9      # a move must gain this share of alpha * y_bar * T_bar
timeout: null          # seconds on the wall clock after which a run is stopped

metric: evaluations    # what the verdict leads with: evaluations, subproblems, seconds or gap
compare: null          # the swept axis that the verdict compares; by default taken from the sweep
within: null           # a second axis, with an answer for each of its values
baseline: null         # the value of `compare` that the others are held against
precision: null        # add generated instances until the effects are known this well, such as 0.02
max_instances: 2000    # where `precision` gives up
certify: false         # prove an upper bound on J for each instance; about a minute each

n_jobs: -1             # worker processes; -1 is one per core
backend: local         # local, dask, or a Dask scheduler's address such as tcp://host:8786
results_dir: results
report: true           # write report.html at the end of a study
dry_run: false         # list what would run, and stop
