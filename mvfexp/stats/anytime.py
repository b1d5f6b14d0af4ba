"""Anytime measures: how good each run is after a given effort, and what each target costs it.

There are two kinds of target. A gap is measured from the best known J. A share is that part of the best improvement
which any variant made from the same start; it tells variants apart even when all of them end far from the optimum.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mvfexp.formats import target
from mvfexp.stats.histories import Histories
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import GAP, LEAST_EFFORT, Measure, finished, gap_in, start_or_end
from mvfexp.stats.significance import Floats

Kind = Literal["share", "gap"]

TARGETS: dict[Kind, tuple[float, ...]] = {
    "share": (0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999),
    "gap": (0.5, 0.2, 0.1, 0.01, 1e-3, 1e-4, 1e-6),
}
HEADLINE_SHARE = 0.99
GRID_POINTS = 60


class Goals:
    """The scores that each run aims at. Arrays have a row for each run of the judgement.

    Where the variants' starts differ, improvement counts from the worst, so that all aim at the same targets.
    """

    def __init__(self, judgement: Judgement) -> None:
        runs, self.gap = judgement.runs, judgement.gap
        scores = judgement.results.problem.sign * runs[["J_start", "J", "J_best_known"]].astype(float)
        scores["reference"] = judgement.results.problem.sign * start_or_end(runs)
        same_start = scores.groupby([runs["instance"], runs["seed"]])
        self.start = same_start["reference"].transform("min").to_numpy()
        # Until it has a J of its own, a run stands at the common start. If that is infeasible, it has nothing.
        self.at_first = same_start["J_start"].transform("min").fillna(-np.inf).to_numpy()
        self.best = same_start["J"].transform("max").to_numpy()
        self.best_known = scores["J_best_known"].to_numpy()
        whole_gap = np.where((self.best_known != 0) & self.gap.is_share, np.abs(self.best_known), 1.0)
        self.slack = GAP.relative_tie * np.nan_to_num(np.abs(self.best))
        shares = self.start[:, None] + np.outer(self.best - self.start, TARGETS["share"])
        gaps = self.best_known[:, None] - np.outer(whole_gap, TARGETS["gap"])
        self.targets = np.hstack([shares, gaps]) - self.slack[:, None]

    def shortfall(self, kind: Kind, rows: slice, scores: Floats) -> Floats:
        """The gap, or the share of the best improvement that is still to be made. `scores` has a row for each run."""
        if kind == "gap":
            return np.asarray(gap_in(self.gap, scores, self.best_known[rows, None], maximise=True))
        best = self.best[rows, None]
        possible = best - self.start[rows, None]
        is_futile = possible <= self.slack[rows, None]
        return np.asarray(np.divide(best - scores, possible, out=np.zeros_like(scores), where=~is_futile))


def efforts_spent(runs: pd.DataFrame, effort: Measure) -> Floats:
    """What each run used. One that crashed without saying is charged as the costliest run on its instance."""
    used = runs[effort.name].astype(float)
    costliest = used.groupby(runs["instance"], observed=True).transform("max")
    return np.fmax(used.fillna(costliest).to_numpy(), LEAST_EFFORT[effort.name])


class Anytime:
    """The measures against one effort, once every run is entered. `kind` is the target that the figures draw.

    Where the budgets are `per` some numbers of an instance, so is the grid. Otherwise a curve would mix runs that have
    ended with runs that have hardly begun.
    """

    def __init__(self, runs: pd.DataFrame, goals: Goals, effort: Measure, kind: Kind, per: Sequence[str] = ()) -> None:
        self.runs, self.effort, self.kind, self._goals = runs, effort, kind, goals
        self._factors = runs["budget_factor"].to_numpy() if per else np.ones(len(runs))
        divisor = f"({' × '.join(per)})" if len(per) > 1 else "".join(per)
        self.grid_unit = f"{effort.words} / {divisor}" if per else effort.words
        # False of subproblems if the traces were stored before they counted those.
        self.known = True
        self._hitting_times = np.full(goals.targets.shape, np.inf)
        self._shortfalls = np.empty((len(runs), GRID_POINTS), dtype=np.float32)

    @classmethod
    def in_each_effort(cls, judgement: Judgement) -> list["Anytime"]:
        """The efforts that all variants have, the leading one first. Gaps are drawn where they tell variants apart."""
        runs, summary, goals = judgement.runs, judgement.summary, Goals(judgement)
        are_far_apart = summary["gap"].max() - summary["gap"].min() > judgement.gap.large
        kind: Kind = (
            "gap" if are_far_apart or (judgement.metric is judgement.gap and summary["gap"].notna().any()) else "share"
        )
        with_results = summary.loc[runs.loc[finished(runs), "variant"].unique()]
        efforts = [effort for effort in judgement.efforts if with_results[effort.name].notna().all()]
        efforts.sort(key=lambda effort: effort is not judgement.leading_effort)
        return [cls(runs, goals, effort, kind, judgement.results.budget_per) for effort in efforts]

    def is_in_percent(self, kind: Kind) -> bool:
        return kind == "share" or self._goals.gap.is_share

    def target_in_words(self, kind: Kind, goal: float) -> str:
        return target(goal) if self.is_in_percent(kind) else f"{goal:g}"

    def enter(self, some: Histories) -> None:
        goals, rows, efforts = self._goals, some.rows, some.efforts[self.effort.name]
        if np.isnan(efforts).any():
            self.known = False
        self._hitting_times[rows] = some.at(efforts, some.positions(some.scores, goals.targets[rows]), np.inf)
        starts = goals.at_first[rows, None]
        latest = some.positions(efforts, np.outer(self._factors[rows], self.grid), "right") - 1
        scores = some.at(some.scores, latest, starts)
        self._shortfalls[rows] = np.where(np.isneginf(scores), np.inf, goals.shortfall(self.kind, rows, scores))

    @cached_property
    def spent(self) -> Floats:
        return efforts_spent(self.runs, self.effort)

    @cached_property
    def grid(self) -> Floats:
        """From early in a short run to the end of all but the longest hundredth, which would squeeze the rest."""
        short, long = np.quantile(self.spent / self._factors, [0.1, 0.99])
        return np.geomspace(
            max(short / 100, LEAST_EFFORT[self.effort.name] / self._factors.max()), 1.2 * long, GRID_POINTS
        )

    def convergence(self, variant: str) -> Floats:
        """The median shortfall along the grid. Unknown without a best known J, or while most runs have no solution."""
        own = self._shortfalls[self._rows[variant]]
        known = own[~np.isnan(own).any(axis=1)]
        medians = np.median(known, axis=0).astype(float) if len(known) else np.full(GRID_POINTS, np.nan)
        return np.where(np.isfinite(medians), medians, np.nan)

    def hitting_times(self, kind: Kind) -> Floats:
        """The effort at which each run first reached each target, or ∞."""
        shares = len(TARGETS["share"])
        return self._hitting_times[:, :shares] if kind == "share" else self._hitting_times[:, shares:]

    def headline_target(self, kind: Kind) -> float:
        """For gaps, the hardest that some run reaches on half the instances: a fixed one would often show nothing."""
        if kind == "share":
            return HEADLINE_SHARE
        reached = pd.DataFrame(np.isfinite(self.hitting_times(kind))).groupby(self.runs["instance"]).any()
        return TARGETS[kind][max(0, int((reached.mean() >= 0.5).sum()) - 1)]

    def share_reached(self, variant: str) -> Floats:
        """The share of a variant's (run, target) pairs that are reached, along the grid."""
        times = np.sort((self.hitting_times(self.kind) / self._factors[:, None])[self._rows[variant]], axis=None)
        return np.searchsorted(times, self.grid, side="right") / len(times)

    def expected_running_time(self, kind: Kind, by: list[str]) -> pd.DataFrame:
        """The effort of all runs in a group, until the target or their end, over those that reached it; by target."""
        times = self.hitting_times(kind)
        reached = np.isfinite(times)
        groups = [self.runs[column] for column in by]
        charged = pd.DataFrame(np.where(reached, times, self.spent[:, None]), columns=TARGETS[kind])
        successes = pd.DataFrame(reached, columns=TARGETS[kind])
        return charged.groupby(groups, sort=False).sum() / successes.groupby(groups, sort=False).sum()

    def performance_ratios(self) -> pd.DataFrame:
        """Expected running time to the headline target over the least of any variant, by instance and variant."""
        by_target = self.expected_running_time(self.kind, ["instance", "variant"])
        times = by_target[self.headline_target(self.kind)].unstack()
        # An instance that a variant was not run on says nothing for or against it.
        return times.div(times.min(axis=1), axis=0).fillna(np.inf).where(times.notna())

    @cached_property
    def _rows(self) -> dict[Hashable, NDArray[np.intp]]:
        return {variant: np.asarray(rows) for variant, rows in self.runs.groupby("variant").indices.items()}
