"""From a request to a checked study. `compose` has the entry points, and `draft` the order of these steps:

- `overrides`, `keywords`: the command line and Python's arguments, each read as a `layer`. `objects` names what
  Python hands over, and `settings` checks single values.
- `files`: Hydra lays the `catalogue`'s files and the request over each other, inside `hydra_host`.
- `problems`, `options`: the class or function behind a name.
- `picks`, `interpolation`: the values of each axis, and the `${…}` that tie axes together.
- `instance_sources`, `instances`, `known_values`: the instances.
- `strategies`, `variants`: the ways to search. `labels`: what variants and instances are called.
- `question`, `study`: the result.
"""
