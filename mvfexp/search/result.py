"""What a search or a run leaves: its solution, its counts, the trace of improvements, and the log of subproblems."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from mvfexp.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

# The last columns of a trace's row: the kind of improvement, and whatever else the problem says of it.
Origin = tuple[Any, ...]
# The iteration, the evaluations, the seconds, J, the subproblems and the origin. A plain tuple is the quickest to make.
Improvement = tuple[int, float, float, float, int, Origin]

# The status of a run that found no feasible solution. Its solution is None, its J is NaN, and its trace is empty.
INFEASIBLE = "infeasible"


class TraceRow(NamedTuple):
    """The start, or an improvement. The counts are those up to then."""

    iteration: int
    evaluations: int
    seconds: float
    J: float
    kind: str


@dataclass(frozen=True, eq=False)
class SearchResult:
    instance: Problem = field(repr=False)
    solution: Any = field(repr=False)
    J: float
    start: Any = field(repr=False)
    status: str
    iterations: int
    subproblems: int
    # NaN if a program did the work, and nobody counted it.
    evaluations: float
    start_evaluations: int = field(repr=False)
    seconds: float
    improvements: list[Improvement] = field(repr=False)
    log: list[Any] = field(repr=False)
    # A warning about the problem's code, for whoever asked for the run. That may be in another process.
    doubt: str = field(default="", repr=False)
    # Under `max_seconds`: 1 or 0 for `overran` and for `ended_by_wall_clock`.
    timekeeping: dict[str, int] = field(default_factory=dict, repr=False)

    trace_row: ClassVar[Any] = TraceRow
    # What the log holds for each subproblem.
    step_names: ClassVar[tuple[str, ...]] = ("part", "listed", "gain", "J", "evaluations")

    @cached_property
    def trace(self) -> list[Any]:
        """The start, and each solution that beat all before it, as far as they are feasible."""
        return [self.trace_row(*row[:4], *row[5]) for row in self.improvements]

    def trace_columns(self) -> dict[str, Sequence[Any]]:
        """The trace as a study stores it, with the subproblems up to each row."""
        *counts, subproblems, origins = zip(*self.improvements, strict=True)
        columns = (*counts, *zip(*origins, strict=True), subproblems)
        return dict(zip((*self.trace_row._fields, "subproblems"), columns, strict=True))

    @cached_property
    def steps(self) -> "pd.DataFrame":
        """A row for each subproblem, improving or not. `gain` and `evaluations` are its own; `J` is that after it."""
        import pandas as pd

        return pd.DataFrame(self.step_columns())

    def step_columns(self) -> dict[str, Any]:
        width = len(self.step_names)
        return {name: self.log[offset::width] for offset, name in enumerate(self.step_names)}

    def stored_steps(self) -> dict[str, Any]:
        """The columns that a study keeps of the first steps, for a picture of their order."""
        return {}

    def counts(self) -> dict[str, float]:
        """The values and the efforts."""
        has_start = self.improvements and self.improvements[0][0] == 0
        return {
            "J_start": self.improvements[0][3] if has_start else math.nan,
            "J": self.J,
            "iterations": self.iterations,
            "subproblems": self.subproblems,
            "evaluations": self.evaluations,
            "start_evaluations": self.start_evaluations,
            "seconds": self.seconds,
            **self.timekeeping,
        }

    def measures(self) -> dict[str, float]:
        """The counts, and the problem's own measures of the solution."""
        return {**(self.instance.measures(self.solution) if self.improvements else {}), **self.counts()}
