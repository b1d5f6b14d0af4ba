"""A copy of the stored runs in MLflow, made by a process of its own. The study's folder is the record.

In the command's process: `tracker` logs beside a study, and `upkeep` from a folder alone. `summary` turns results into
the plain data of `records` and `views`. They reach MLflow through `calls`.

In MLflow's process: `lookup` finds a study's experiments, `mirror` logs its runs and `publishing` its summary. They
write to an `experiment`, which is `embedded` where the store is a file. `database` and `salvage` look after that file,
and `server` serves the UI.
"""
