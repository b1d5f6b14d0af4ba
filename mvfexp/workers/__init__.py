"""Perform tasks in other processes, so that a task which crashes or never ends harms no other.

- `process`: one process of joblib's loky, which may be killed at any time.
- `worker`: such a process at work on tasks, each under a timeout.
- `parcels`: the large data in tasks, which travel once.
- `pool`: `open_pool`, and joblib's dispatch to this machine's workers. `cluster` is the same on Dask.
"""
