"""How the runs got better: each one's best score so far, and the efforts at which it got there.

A score is J, or −J where that is minimised. The runs come in batches, since all the traces of a large study would fill
the memory, and one at a time they would take longer to handle than to read.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvfexp.stats.measures import LEAST_EFFORT
from mvfexp.stats.significance import Floats
from mvfexp.study.results import Results

Positions = NDArray[np.intp]
Trace = dict[str, Any]

# A batch ends with the trace that brings it to this many rows.
_ROWS_AT_ONCE = 50_000
_NO_TRACE = dict.fromkeys(["J", *LEAST_EFFORT], np.empty(0))


class Histories(NamedTuple):
    """The traces of a batch of runs, joined into one array for each column.

    Attributes:
        rows: where the batch stands in the list of runs that was asked for.
        edges: the entries of the batch's run i go from `edges[i]` to `edges[i + 1]`. A run without a trace has none.
    """

    rows: slice
    edges: Positions
    scores: Floats
    efforts: dict[str, Floats]

    @property
    def lengths(self) -> Positions:
        """The number of each run's entries, as a column."""
        return np.diff(self.edges)[:, None]

    def by_run(self, column: Floats) -> Iterator[Floats]:
        return (column[first:last] for first, last in pairwise(self.edges.tolist()))

    def positions(self, column: Floats, values: Floats, side: Literal["left", "right"] = "left") -> Positions:
        """NumPy's `searchsorted` in each run's own entries. `values` has a row for each run."""
        return np.array([own.searchsorted(row, side) for own, row in zip(self.by_run(column), values, strict=True)])

    def at(self, column: Floats, positions: Positions, otherwise: float | Floats) -> Floats:
        """The entries at a row of positions for each run, and `otherwise` where the run has no such entry."""
        is_inside = (positions >= 0) & (positions < self.lengths)
        found = np.append(column, np.nan)[np.where(is_inside, self.edges[:-1, None] + positions, -1)]
        return np.where(is_inside, found, otherwise)


def histories(results: Results, run_ids: Sequence[str]) -> Iterator[Histories]:
    """A run may stand more than once in `run_ids`."""
    batch: list[Trace] = []
    entries = 0
    for end, trace in enumerate(_traces(results, run_ids), 1):
        batch.append(trace)
        entries += len(trace["J"])
        if entries >= _ROWS_AT_ONCE or end == len(run_ids):
            yield _joined(batch, slice(end - len(batch), end), results.problem.sign)
            batch, entries = [], 0


def _traces(results: Results, run_ids: Sequence[str]) -> Iterator[Trace]:
    """One for each id. `iter_traces` skips the runs that have none."""
    stored = results.iter_traces(run_id for run_id, _ in groupby(run_ids))
    next_id, next_trace = next(stored, ("", _NO_TRACE))
    for run_id, repeats in groupby(run_ids):
        yield from (next_trace if run_id == next_id else _NO_TRACE for _ in repeats)
        if run_id == next_id:
            next_id, next_trace = next(stored, ("", _NO_TRACE))


def _joined(traces: list[Trace], rows: slice, sign: int) -> Histories:
    edges = np.cumsum([0, *(len(trace["J"]) for trace in traces)])
    scores = np.concatenate([np.maximum.accumulate(sign * trace["J"]) for trace in traces])
    efforts = {
        effort: np.maximum(np.concatenate([trace[effort] for trace in traces]), least)
        for effort, least in LEAST_EFFORT.items()
    }
    return Histories(rows, edges, scores, efforts)
