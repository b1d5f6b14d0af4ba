"""From a request to a checked study.

- `overrides`, `keywords`, `files`: the command line, Python's arguments and YAML files, each read as a `layer`.
- `composer`: Hydra lays the files over each other. `hydra_state` keeps that apart from the caller's own Hydra.
- `picks`, `jobs`: the values of each axis, and the interpolations that tie axes together.
- `instance_sources`, `instances`: what the values of `instance` stand for.
- `rules`, `strategies`: the same for the other groups. `objects` names what Python hands over.
- `variants`, `question`, `study`: the result.
- `draft`, `compose`: the order of these steps, and the entry points.
"""
