"""Stored studies as pandas frames, and what can be made of them without a new run: merge, select, cut."""

from mvfexp.study.results.frames import YARDSTICK_ACCURACY, Results

load_results = Results.load

__all__ = ["YARDSTICK_ACCURACY", "Results", "load_results"]
