"""How the runs got better: each one's best score so far, and the efforts at which it got there.

A score is J, or −J where that is minimised. The runs come some hundreds at a time, since all the traces of a large
study would fill the memory, and one at a time they would take longer to handle than to read.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvfexp.stats.measures import LEAST_EFFORT
from mvfexp.stats.significance import Floats
from mvfexp.study.results import Results

Places = NDArray[np.intp]

_RUNS_AT_ONCE = 250
_NO_TRACE = dict.fromkeys(["J", *LEAST_EFFORT], np.empty(0))


class Histories(NamedTuple):
    """Those of the runs in `rows`, end to end. A run's entries lie between two `edges`; without a trace it has none."""

    rows: slice
    edges: Places
    scores: Floats
    efforts: dict[str, Floats]

    @property
    def lengths(self) -> Places:
        """With a row for each run, as places have."""
        return np.diff(self.edges)[:, None]

    def by_run(self, column: Floats) -> Iterator[Floats]:
        return (column[first:last] for first, last in pairwise(self.edges.tolist()))

    def places(self, column: Floats, values: Floats, side: Literal["left", "right"] = "left") -> Places:
        """NumPy's `searchsorted` in each run's own entries. `values` has a row for each run."""
        return np.array([own.searchsorted(row, side) for own, row in zip(self.by_run(column), values, strict=True)])

    def at(self, column: Floats, places: Places, otherwise: float | Floats) -> Floats:
        """The entries at a row of places for each run, and `otherwise` where the run has no such place."""
        is_inside = (places >= 0) & (places < self.lengths)
        found = np.append(column, np.nan)[np.where(is_inside, self.edges[:-1, None] + places, -1)]
        return np.where(is_inside, found, otherwise)


def histories(results: Results, run_ids: Sequence[str]) -> Iterator[Histories]:
    """`rows` are positions in `run_ids`, where a run may stand more than once."""
    sign = results.problem.sign
    for first in range(0, len(run_ids), _RUNS_AT_ONCE):
        rows = slice(first, first + _RUNS_AT_ONCE)
        found = dict(results.iter_traces(dict.fromkeys(run_ids[rows])))
        traces = [found.get(run_id, _NO_TRACE) for run_id in run_ids[rows]]
        edges = np.cumsum([0, *(len(trace["J"]) for trace in traces)])
        scores = np.concatenate([np.maximum.accumulate(sign * trace["J"]) for trace in traces])
        efforts = {
            effort: np.maximum(np.concatenate([trace[effort] for trace in traces]), least)
            for effort, least in LEAST_EFFORT.items()
        }
        yield Histories(rows, edges, scores, efforts)
