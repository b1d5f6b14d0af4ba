"""What a search or a run leaves: its policy, its counts, the trace of improvements, and the log of subproblems."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.rows import epoch_starts

if TYPE_CHECKING:
    import pandas as pd

# The numbers that the step log holds for each subproblem.
STEP_WIDTH = 8
START_TIME, END_TIME, IS_TAIL, LISTED, GAIN, J_AFTER, EVALUATIONS, SECONDS = range(STEP_WIDTH)


class TraceRow(NamedTuple):
    """The start, or an improvement on [t_from, t_to]. The counts are those up to then."""

    iteration: int
    evaluations: int
    seconds: float
    J: float
    kind: str
    t_from: float
    t_to: float


# A TraceRow's values, and then the subproblems up to then. A plain tuple is the quickest to make.
Improvement = tuple[int, int, float, float, str, float, float, int]


class Work(NamedTuple):
    subproblems: int
    evaluations: int
    seconds: float


@dataclass(frozen=True)
class SearchResult:
    policy: Policy
    start: Policy = field(repr=False)
    status: str
    iterations: int
    subproblems: int
    evaluations: int
    seconds: float
    _improvements: list[Improvement] = field(repr=False)
    _flat_log: list[float] = field(repr=False)

    @cached_property
    def _log(self) -> Floats:
        return np.fromiter(self._flat_log, float, len(self._flat_log)).reshape(-1, STEP_WIDTH)

    @cached_property
    def trace(self) -> list[TraceRow]:
        """The start, and each policy that beat all before it."""
        return [TraceRow(*row[:-1]) for row in self._improvements]

    def trace_columns(self) -> dict[str, Sequence[Any]]:
        """The trace as a study stores it, with the subproblems up to each row."""
        return dict(zip((*TraceRow._fields, "subproblems"), zip(*self._improvements, strict=True), strict=True))

    @cached_property
    def steps(self) -> "pd.DataFrame":
        """A row for each subproblem, improving or not. `gain` and `evaluations` are its own; `J` is that after it."""
        import pandas as pd

        return pd.DataFrame(self.step_columns())

    def step_columns(self, limit: int | None = None) -> dict[str, np.ndarray[Any, Any]]:
        """The first rows of `steps`, without pandas."""
        log = self._log[:limit]
        return {
            "start_time": log[:, START_TIME].copy(),
            "end_time": log[:, END_TIME].copy(),
            "kind": np.where(log[:, IS_TAIL], "tail", "cycle"),
            "listed": log[:, LISTED].astype(np.int64),
            "gain": log[:, GAIN].copy(),
            "J": log[:, J_AFTER].copy(),
            "evaluations": log[:, EVALUATIONS].astype(np.int64),
        }

    def work(self, kind: str) -> Work:
        """What the subproblems of one kind, "cycle" or "tail", cost together."""
        chosen = self._log[:, IS_TAIL] == (kind == "tail")
        evaluations, seconds = (chosen @ self._log[:, EVALUATIONS:]).tolist()
        return Work(int(np.count_nonzero(chosen)), int(evaluations), seconds)

    def measures(self) -> dict[str, float]:
        """Every number that a study stores."""
        cycles, tails = self.work("cycle"), self.work("tail")
        return {
            "J_start": self.start.J,
            "J": self.policy.J,
            "start_intervals": len(epoch_starts(self.start.rows)) - 1,
            "iterations": self.iterations,
            "subproblems": self.subproblems,
            "cycle_subproblems": cycles.subproblems,
            "tail_subproblems": tails.subproblems,
            "evaluations": self.evaluations,
            "start_evaluations": TraceRow(*self._improvements[0][:-1]).evaluations,
            "cycle_evaluations": cycles.evaluations,
            "tail_evaluations": tails.evaluations,
            "seconds": self.seconds,
            "solver_seconds": cycles.seconds + tails.seconds,
        }
