"""Stored studies as pandas frames, and what can be made of them without a new run.

frames      `Results`
contents    what that is made of, and how it is read from a folder
merging, selection, budgets   other contents from those
labels      the variants' labels after a merge or a selection
"""

from mvfexp.study.results.frames import YARDSTICK_ACCURACY, Results

__all__ = ["YARDSTICK_ACCURACY", "Results"]
