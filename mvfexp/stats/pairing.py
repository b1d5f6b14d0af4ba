"""From a study's runs to two variants' values by instance. No third variant has a say in them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mvfexp.stats.claims import Paired
from mvfexp.stats.histories import histories
from mvfexp.stats.measures import AT_EQUAL_QUALITY, LEAST_EFFORT, Measure, finished, measured
from mvfexp.stats.significance import Floats
from mvfexp.study.results import Results

Rows = NDArray[np.intp]
Pair = tuple[str, str]

# Two runs are of equal quality at this share of the way from their start to the worse of their two ends.
SHARE_OF_THE_WAY = 0.9
_NO_RUN = -1


class Pairing:
    """A *start* is an instance with a seed. Two variants are compared on the starts from which both have a value."""

    def __init__(self, results: Results, runs: pd.DataFrame) -> None:
        self._results, self._runs = results, runs
        self.values = measured(runs)
        instances, self._instances = pd.factorize(runs["instance"], sort=True)
        starts = runs.groupby(["instance", "seed"]).ngroup().to_numpy()
        self._instance_of_start = np.empty(starts.max() + 1, dtype=np.intp)
        self._instance_of_start[starts] = instances
        self._rows: dict[object, Rows] = {}
        for variant, rows in runs.groupby("variant").indices.items():
            self._rows[variant] = np.full(starts.max() + 1, _NO_RUN)
            self._rows[variant][starts[rows]] = rows
        self._finished = np.asarray(finished(runs), dtype=float)

    def paired(self, measure: Measure, variant: str, against: str) -> Paired:
        return self._by_instance((variant, against), *self.by_start(measure, variant, against))

    def by_start(self, measure: Measure, variant: str, against: str) -> tuple[Floats, Floats]:
        values = self.values[measure.name].to_numpy(float)
        return self._of(variant, values), self._of(against, values)

    def failures(self, variant: str, against: str) -> int:
        """On how many starts the variant failed or timed out, and the other finished."""
        return int(((self._of(variant, self._finished) == 0) & (self._of(against, self._finished) == 1)).sum())

    def at_equal_quality(self, pairs: Sequence[Pair]) -> Iterator[tuple[Measure, Paired]]:
        """Each pair in each unit of effort, from one pass over the traces."""
        if not pairs:
            return
        sign = self._results.problem.sign
        starts, ends = (sign * self._runs[column].to_numpy(float) for column in ("J_start", "J"))
        rows = np.array([[self._rows[variant] for variant in pair] for pair in pairs])  # pair, side, start
        start, end = (_taken(scores, rows).min(axis=1, keepdims=True) for scores in (starts, ends))
        targets = np.broadcast_to(start + SHARE_OF_THE_WAY * (end - start), rows.shape)
        reached = self._efforts_to_reach(rows.ravel(), targets.ravel())
        for effort, measure in AT_EQUAL_QUALITY.items():
            has_effort = np.isfinite(_taken(self.values[effort.name].to_numpy(), rows))
            efforts = reached[effort.name].reshape(rows.shape)
            for pair, (ours, theirs) in zip(pairs, np.where(has_effort, efforts, np.nan), strict=True):
                yield measure, self._by_instance(pair, ours, theirs)

    def pooled(self, measure: Measure, pairs: Sequence[Pair], names: Pair) -> Paired:
        """The first variants of these pairs against the second, each side averaged by instance."""
        ours, theirs = np.hstack([self.by_start(measure, *pair) for pair in pairs])
        return self._by_instance(names, ours, theirs)

    def _efforts_to_reach(self, rows: Rows, targets: Floats) -> dict[str, Floats]:
        """For each run's row and target score, the efforts in the first row of its trace that is at or past it."""
        reached = {effort: np.full(len(rows), np.nan) for effort in LEAST_EFFORT}
        asked = np.flatnonzero(np.isfinite(targets))
        asked = asked[np.argsort(rows[asked])]  # a run with several targets is then read once
        for some in histories(self._results, self._runs["run_id"].to_numpy()[rows[asked]].tolist()):
            own = asked[some.rows]
            # A run's last J is computed afresh, and may differ from its trace's by rounding.
            first = np.minimum(some.places(some.scores, targets[own, None]), some.lengths - 1)
            for effort, found in reached.items():
                found[own] = some.at(some.efforts[effort], first, np.nan).ravel()
        return reached

    def _of(self, variant: str, by_run: Floats) -> Floats:
        return _taken(by_run, self._rows[variant])

    def _by_instance(self, pair: Pair, ours: Floats, theirs: Floats) -> Paired:
        """The means over the shared starts. On an instance with none, as after a merge, each has those of its own."""
        instance, count = np.resize(self._instance_of_start, len(ours)), len(self._instances)
        shared = np.isfinite(ours) & np.isfinite(theirs)
        counts = shared | (np.bincount(instance[shared], minlength=count) == 0)[instance]
        means = np.empty((2, count))
        for side, values in enumerate((ours, theirs)):
            used = counts & np.isfinite(values)
            with np.errstate(invalid="ignore"):
                means[side] = np.bincount(instance[used], values[used], count) / np.bincount(
                    instance[used], None, count
                )
        both = np.flatnonzero(np.isfinite(means).all(axis=0))
        return Paired(*pair, self._instances[both], means[0, both], means[1, both])


def _taken(by_run: Floats, rows: Rows) -> Floats:
    return np.where(rows == _NO_RUN, np.nan, by_run[rows])
