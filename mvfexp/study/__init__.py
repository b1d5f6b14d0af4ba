"""From a checked study to its stored runs, and back.

- `plan`: every run with its id. `packed_instance` is an instance as it travels and is stored.
- `runner`: has the `tasks` done and saves their `outcomes`, with a `progress` bar. `repeats` checks users' options.
- `manifest`, `store`: a folder's two files. `problem_record` is what they say of the problem.
- `results/`: a folder as pandas frames.
- `replay`, `repair`, `commands`: one run again, a damaged store, and the command that computes a folder's study.
"""
