"""Search for good parameters on some instances, and hold the winner against the default on others.

request        what was asked, from the command line or from Python; `ranges` reads Hydra's grammar
split          the training instances and the confirming ones
studies        the study that a point of the ranges stands for
space          the points, as Optuna draws them
race           the search, which drops a poor trial after a few instances
edges          whether the winner lies at the end of a range
conduct        all of this on one session
option_files   the winner as a folder for --config-dir
python         `mvfexp.tune`, and what it returns
"""
