"""What a user asks for, from Python or from the command line.

- `session`: a study's folder while it is worked on. `study` and `tuning/` each drive one from start to end.
- `python`, `results`: the public functions, and the results that they return. `display` shows those in a notebook.
"""
