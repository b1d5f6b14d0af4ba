"""Search for good parameters on some instances, and compare the winner with the default on others.

- `request`: what was asked, from the command line or from Python. `ranges` reads Hydra's grammar.
- `split`: the training instances and the confirming ones.
- `studies`: the study that a point of the ranges stands for.
- `space`: the points, as Optuna draws them.
- `race`: the search, which drops a poor trial after a few instances.
- `procedure`: all of this on one session. It ends in a `result`, and in the winner's `option_files`.
- `python`: `mvfexp.tune`.
"""
