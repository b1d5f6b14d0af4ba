"""From a study's runs to two variants' values by instance. No third variant has a say in them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mvfexp.formats import in_natural_order
from mvfexp.stats.claims import Paired
from mvfexp.stats.histories import histories
from mvfexp.stats.measures import AT_EQUAL_QUALITY, LEAST_EFFORT, Measure, finished, measured, start_or_end
from mvfexp.stats.ranks import ranks_by_instance
from mvfexp.stats.significance import Floats
from mvfexp.study.results import Results

Rows = NDArray[np.intp]
Pair = tuple[str, str]

# Two runs are of equal quality at this share of the way from their start to the worse of their two ends.
SHARE_OF_THE_WAY = 0.9
_NO_RUN = -1


class Pairing:
    """A *start* is an instance with a seed. Two variants are compared on the starts from which both have a value.

    `units` has for each instance its unit of evidence: itself, or the instance from which a sweep made it.
    """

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
        self.units = runs.get("base_instance", runs["instance"]).groupby(runs["instance"]).first()

    def by_instance(self, measure: Measure, how: str = "mean") -> pd.DataFrame:
        """A row for each instance and a column for each variant, with the mean or the min of its finished runs."""
        return self.table_of(self.values[measure.name], how)

    def table_of(self, by_run: "pd.Series[float]", how: str = "mean") -> pd.DataFrame:
        table = by_run.groupby([self._runs["instance"], self._runs["variant"]]).agg(how).unstack()
        return table.reindex(index=self._in_natural_order, columns=self._runs["variant"].unique())

    def ranks(self, measure: Measure, variants: Sequence[str]) -> pd.DataFrame:
        """By instance. A variant ranks last where all its runs failed.

        After a merge, only the instances count that all were run on. A variant that has under half gets no ranks.
        """
        means = self.by_instance(measure)[list(variants)].dropna(how="all").dropna(axis=1, how="all")
        means = means.mask(self.table_of(pd.Series(self._finished)).reindex_like(means) == 0, np.inf)
        return ranks_by_instance(measure, means.loc[:, 2 * means.count() > means.count().max()].dropna())

    @cached_property
    def efforts_to_best(self) -> dict[str, Floats]:
        """By effort, what each run had used when it found the solution at which it ends."""
        ends = self._results.problem.sign * self._runs["J"].to_numpy(float)
        return self._efforts_to_reach(np.arange(len(ends)), ends)

    def paired(self, measure: Measure, variant: str, against: str) -> Paired:
        return self._paired(measure, (variant, against), *self.by_start(measure, variant, against))

    def by_start(self, measure: Measure, variant: str, against: str) -> tuple[Floats, Floats]:
        values = self.values[measure.name].to_numpy(float)
        return self._of(variant, values), self._of(against, values)

    def failures(self, variant: str, *others: str) -> int:
        """On how many starts the variant failed, and one of the others finished."""
        one_finished = np.any([self._of(other, self._finished) == 1 for other in others], axis=0)
        return int(((self._of(variant, self._finished) == 0) & one_finished).sum())

    def at_equal_quality(self, pairs: Sequence[Pair]) -> Iterator[tuple[Measure, Paired]]:
        """Each pair in each unit of effort, from one pass over the traces."""
        if not pairs:
            return
        sign = self._results.problem.sign
        starts, ends = (np.asarray(sign * column, float) for column in (start_or_end(self._runs), self._runs["J"]))
        rows = np.array([[self._rows[variant] for variant in pair] for pair in pairs])  # pair, side, start
        start, end = (_taken(scores, rows).min(axis=1, keepdims=True) for scores in (starts, ends))
        targets = np.broadcast_to(start + SHARE_OF_THE_WAY * (end - start), rows.shape)
        reached = self._efforts_to_reach(rows.ravel(), targets.ravel())
        for effort, measure in AT_EQUAL_QUALITY.items():
            has_effort = np.isfinite(_taken(self.values[effort.name].to_numpy(), rows))
            efforts = reached[effort.name].reshape(rows.shape)
            for pair, (ours, theirs) in zip(pairs, np.where(has_effort, efforts, np.nan), strict=True):
                yield measure, self._paired(measure, pair, ours, theirs)

    def pooled(self, measure: Measure, pairs: Sequence[Pair], names: Pair) -> Paired:
        """The first variants of these pairs against the second, each side averaged by instance."""
        ours, theirs = np.hstack([self.by_start(measure, *pair) for pair in pairs])
        return self._paired(measure, names, ours, theirs)

    def _efforts_to_reach(self, rows: Rows, targets: Floats) -> dict[str, Floats]:
        """For each run's row and target score, the efforts in the first row of its trace that is at or past it."""
        reached = {effort: np.full(len(rows), np.nan) for effort in LEAST_EFFORT}
        asked = np.flatnonzero(np.isfinite(targets))
        asked = asked[np.argsort(rows[asked])]  # a run with several targets is then read once
        for some in histories(self._results, self._runs["run_id"].to_numpy()[rows[asked]].tolist()):
            own = asked[some.rows]
            # A run's last J is computed afresh, and may differ from its trace's by rounding.
            first = np.minimum(some.positions(some.scores, targets[own, None]), some.lengths - 1)
            for effort, found in reached.items():
                found[own] = some.at(some.efforts[effort], first, np.nan).ravel()
        return reached

    def _of(self, variant: str, by_run: Floats) -> Floats:
        return _taken(by_run, self._rows[variant])

    @cached_property
    def _in_natural_order(self) -> list[str]:
        return in_natural_order(self._instances)

    def _paired(self, measure: Measure, pair: Pair, ours: Floats, theirs: Floats) -> Paired:
        """Efforts get a geometric mean within a unit, or its largest instance would stand for them all."""
        members = self._means(pair, ours, theirs)
        if self.units.is_unique:
            return members
        values = pd.DataFrame(np.column_stack([members.ours, members.theirs]))
        units = self.units[members.instances].to_numpy()
        means = (
            values.apply(np.log).groupby(units).mean().apply(np.exp)
            if measure.is_ratio
            else values.groupby(units).mean()
        )
        return Paired(*pair, means.index, means[0].to_numpy(), means[1].to_numpy(), members)

    def _means(self, pair: Pair, ours: Floats, theirs: Floats) -> Paired:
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
