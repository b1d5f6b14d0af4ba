"""A copy of the stored runs in MLflow, made by a process of its own. The study's folder is the record.

In the command's process: `tracker` logs beside a study, and `upkeep` from a folder alone. `summary` and `variants` turn
results into plain data. They all reach MLflow through `calls`.

In MLflow's process: `mirror` logs the runs and `showing` the summary, into an `experiment`, which is `embedded` where
the store is a file. `database` and `salvage` look after that file, and `server` serves the UI.
"""
