"""Stored studies as pandas frames, and what can be made of them without a new run.

- `frames`: `Results`.
- `contents`: what a `Results` is made of, and how that is read from a folder.
- `merging`, `selection`, `budgets`: other contents from those. `relabelling` then derives the variants' labels anew.
"""

from mvfexp.study.results.frames import BEST_KNOWN_ACCURACY, Results

__all__ = ["BEST_KNOWN_ACCURACY", "Results"]
