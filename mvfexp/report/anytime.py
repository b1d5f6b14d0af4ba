"""Anytime measures: how good each run is after a given effort, and what each target costs it.

There are two kinds of target. A gap is measured from the best known J. A share is that part of the best improvement
which any variant made from the same start; it tells variants apart even when all of them end far from the optimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from mvfexp.report.inference import Floats
from mvfexp.report.pairing import tie_tolerance
from mvfexp.study.store import open_store

Kind = Literal["share", "gap"]
# A run's efforts, and its best J so far at each. Both are empty if it left no trace.
History = tuple[Floats, Floats]

TARGETS: dict[Kind, tuple[float, ...]] = {
    "share": (0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999),
    "gap": (0.5, 0.2, 0.1, 0.01, 1e-3, 1e-4, 1e-6),
}
HEADLINE_SHARE = 0.99
# Efforts go on logarithmic axes and into ratios, and a coarse clock can read zero.
LEAST_EFFORT = {"evaluations": 1.0, "seconds": 1e-6}
GRID_POINTS = 120


def read_histories(folder: Path, run_ids: Sequence[str]) -> dict[str, list[History]]:
    """By effort. Read run by run, since a frame of all traces would double the memory that a large study takes."""
    histories = {effort: dict.fromkeys(run_ids, (np.empty(0), np.empty(0))) for effort in LEAST_EFFORT}
    with open_store(folder) as store:
        for run_id, trace in store.traces(run_ids):
            J = np.maximum.accumulate(np.array(trace["J"], dtype=float))
            for effort, least in LEAST_EFFORT.items():
                histories[effort][run_id] = (np.maximum(trace[effort], least), J)
    return {effort: list(by_run.values()) for effort, by_run in histories.items()}


def improvement_range(runs: pd.DataFrame) -> tuple[Floats, Floats]:
    """For each run, the J at the start and the best J at the end, over all variants with its instance and seed.

    Where the variants' starts differ this takes the worst of them, so that all variants aim at the same targets.
    """
    same_start = runs.groupby(["instance", "seed"], observed=True)
    return same_start["J_start"].transform("min").to_numpy(float), same_start["J"].transform("max").to_numpy(float)


@dataclass(frozen=True)
class Anytime:
    """The measures against one effort, `evaluations` or `seconds`. Arrays have a row for each row of `runs`."""

    runs: pd.DataFrame
    effort: str
    histories: list[History]

    @cached_property
    def spent(self) -> Floats:
        """What each run used. One that crashed without saying is charged as the costliest run on its instance."""
        used = self.runs[self.effort].astype(float)
        costliest = used.groupby(self.runs["instance"], observed=True).transform("max")
        return np.fmax(used.fillna(costliest).to_numpy(), LEAST_EFFORT[self.effort])

    @cached_property
    def grid(self) -> Floats:
        """Efforts from just before the first start to just after the last run ends."""
        first = min((efforts[0] for efforts, _ in self.histories if len(efforts)), default=self.spent.min())
        return np.geomspace(first / 1.2, self.spent.max() * 1.2, GRID_POINTS)

    def convergence(self, kind: Kind) -> Floats:
        """Each run's gap or share along the grid. Until it has a J of its own, it stands at the common start."""
        start, best = (bound[:, None] for bound in improvement_range(self.runs))
        J = np.array([np.r_[np.nan, J][np.searchsorted(at, self.grid, side="right")] for at, J in self.histories])
        if kind == "gap":
            return np.asarray(1 - np.fmax(J, start) / self.runs[["J_best_known"]].to_numpy(float))
        improvable = best - start > self._slack[:, None]
        shares = np.divide(J - start, best - start, out=np.ones_like(J), where=improvable)
        return np.where(np.isnan(J), 0.0, shares)

    def headline_target(self, kind: Kind) -> float:
        """For gaps, the hardest that some run reaches on half the instances: a fixed one would often show nothing."""
        if kind == "share":
            return HEADLINE_SHARE
        reached = pd.DataFrame(np.isfinite(self.hitting_times(kind))).groupby(self.runs["instance"].to_numpy()).any()
        return TARGETS[kind][max(0, int((reached.mean() >= 0.5).sum()) - 1)]

    def hitting_times(self, kind: Kind) -> Floats:
        """The effort at which each run first reached each target, or ∞."""
        return self._hitting_times[kind]

    def share_reached(self, kind: Kind, variant: str) -> Floats:
        """The share of a variant's (run, target) pairs that are reached, along the grid."""
        times = np.sort(self.hitting_times(kind)[(self.runs["variant"] == variant).to_numpy()], axis=None)
        return np.searchsorted(times, self.grid, side="right") / len(times)

    def expected_running_time(self, kind: Kind, by: list[str]) -> pd.DataFrame:
        """The effort of all runs in a group, until the target or their end, over those that reached it; by target."""
        times = self.hitting_times(kind)
        reached = np.isfinite(times)
        groups = [self.runs[column].to_numpy() for column in by]
        charged = pd.DataFrame(np.where(reached, times, self.spent[:, None]), columns=TARGETS[kind])
        successes = pd.DataFrame(reached, columns=TARGETS[kind])
        return (charged.groupby(groups).sum() / successes.groupby(groups).sum()).rename_axis(by)

    def performance_ratios(self, kind: Kind) -> pd.DataFrame:
        """Expected running time to the headline target over the least of any variant, by instance and variant."""
        times = self.expected_running_time(kind, ["instance", "variant"])[self.headline_target(kind)].unstack()
        return times.div(times.min(axis=1), axis=0).fillna(np.inf)

    @cached_property
    def _slack(self) -> Floats:
        return np.asarray(tie_tolerance(self.runs, "J").fillna(0.0), dtype=np.float64)

    @cached_property
    def _hitting_times(self) -> dict[Kind, Floats]:
        start, best = improvement_range(self.runs)
        return {
            "share": self._first_reaching(start[:, None] + np.outer(best - start, TARGETS["share"])),
            "gap": self._first_reaching(
                np.outer(self.runs["J_best_known"].astype(float), 1 - np.array(TARGETS["gap"]))
            ),
        }

    def _first_reaching(self, targets: Floats) -> Floats:
        with_slack = zip(self.histories, targets - self._slack[:, None], strict=True)
        return np.array([np.r_[efforts, np.inf][np.searchsorted(J, wanted)] for (efforts, J), wanted in with_slack])
