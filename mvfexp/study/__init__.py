"""From a checked study to its stored runs, and back.

- `plan`: every run with its id. `packed_instance` is an instance as it travels and is stored.
- `runner`: computes and saves the runs, with a `progress` bar. `dispatch` has workers turn `tasks` into `outcomes`.
- `own_measures`: a problem's numbers and their names. `attachments`: bounds, pictures. `repeats` checks users' options.
- `manifest`, `store`: a folder's two files. `problem_record` is what they say of the problem.
- `results/`: a folder as pandas frames.
- `replay`, `repair`, `commands`: one run again, a damaged store, and the command that computes a folder's study.
"""
