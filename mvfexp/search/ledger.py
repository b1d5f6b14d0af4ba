"""The books of a run, or of one search within it: the budget, the counts, the trace and the best solution."""

import math
from time import perf_counter
from typing import Any, NamedTuple

from mvfexp.arguments import finite_number, whole_number
from mvfexp.clock import Stopwatch
from mvfexp.errors import InputError
from mvfexp.meter import Meter
from mvfexp.problem import Problem
from mvfexp.search.result import Improvement, Place, SearchResult

DEFAULT_TOLERANCE, SMALLEST_TOLERANCE = 1e-9, 1e-12
# A run that mostly waits, as for another program, uses little CPU time. It ends at this multiple of `max_seconds`.
_LONGEST_WAIT = 5


class BudgetSpentError(Exception):
    """Ends a walk, a box or a run whose budget has run out."""


class Limits(NamedTuple):
    """When to stop. A budget that was not given is infinite, and `target` is a J to reach."""

    evaluations: float
    iterations: float
    tolerance: float
    seconds: float = math.inf
    target: float | None = None

    @classmethod
    def checked(cls, max_evaluations: int | None, max_iterations: int | None, tolerance: float) -> "Limits":
        if not SMALLEST_TOLERANCE <= (tolerance := finite_number("tolerance", tolerance)) <= 1:
            raise InputError(f"tolerance = {tolerance:g} must be between {SMALLEST_TOLERANCE:g} and 1.")
        return cls(
            math.inf if max_evaluations is None else whole_number("max_evaluations", max_evaluations),
            math.inf if max_iterations is None else whole_number("max_iterations", max_iterations),
            tolerance,
        )


class Ledger:
    """Counts from its own opening. A search within a run has the run's ledger as its `parent`.

    The two share one meter, one stopwatch and one step log, and the search hands on each of its moves. So the run is
    counted, stopped and traced alike whoever started the search. A J times `sign` is a score, of which more is better.
    """

    start: Any
    # The best solution that was kept, and its value.
    best: Any
    best_J: float
    # The best score in the trace. A walk keeps its solution only when it must, so this may be ahead of `best`.
    top_score: float

    def __init__(
        self,
        instance: Problem,
        meter: Meter,
        limits: Limits,
        parent: "Ledger | None" = None,
        *,
        is_aside: bool = False,
    ) -> None:
        """A search `is_aside` if it is on another instance, such as a simpler one. Its J is no result of the run."""
        self.instance, self.meter, self.tolerance = instance, meter, limits.tolerance
        self.sign = 1.0 if instance.maximise else -1.0
        self._parent, self._is_aside = parent, is_aside
        self.watch: Stopwatch = parent.watch if parent else Stopwatch()
        # Some numbers for each subproblem, as the walk writes them. One flat list is the cheapest to add to.
        self.log: list[Any] = parent.log if parent else []
        self.iterations, self.max_iterations = 0, limits.iterations
        # The readings of the meter and of the stopwatch at which the budget is spent.
        self.last_reading, self.deadline = meter.evaluations + limits.evaluations, limits.seconds
        self._patience_ends = perf_counter() + _LONGEST_WAIT * limits.seconds
        self._target_score = math.inf if limits.target is None else self.sign * limits.target
        if parent:
            self.max_iterations = min(self.max_iterations, parent.max_iterations - parent.iterations)
            self.last_reading = min(self.last_reading, parent.last_reading)
            self.deadline, self._patience_ends = parent.deadline, parent._patience_ends
            self._target_score = math.inf if is_aside else parent._target_score
        self._first_reading, self._first_subproblem = meter.evaluations, meter.subproblems
        self._first_entry, self._opened = len(self.log), self.watch.read()
        self._overdrawn = False
        self._trace: list[Improvement] = []

    def begin_at(self, start: Any, J: float, place: Place) -> None:
        """The start is always paid for in full, even past the budget."""
        self.start = self.best = start
        self.best_J, self.top_score = J, self.sign * J
        self.last_reading = max(self.last_reading, self.meter.evaluations)
        self._trace.append((0, self.evaluations, self.seconds, J, 0, place))
        if self.top_score >= self._target_score:
            self.max_iterations = 0

    @property
    def evaluations(self) -> int:
        return self.meter.evaluations - self._first_reading

    @property
    def seconds(self) -> float:
        return self.watch.read() - self._opened

    @property
    def exhausted(self) -> bool:
        if self.meter.evaluations >= self.last_reading or self.iterations >= self.max_iterations:
            return True
        return self.deadline < math.inf and (self.watch.read() >= self.deadline or perf_counter() > self._patience_ends)

    def is_better(self, J: float) -> bool:
        return self.sign * J > self.sign * self.best_J

    def settle(self) -> bool:
        """Whether the work so far fitted the budget. If not, it counts as broken off there, with no answer."""
        if self.meter.evaluations > self.last_reading:
            self.meter.evaluations, self._overdrawn = int(self.last_reading), True
            if self._parent is not None and self._parent.last_reading == self.last_reading:
                self._parent._overdrawn = True
        return not self._overdrawn

    def record(self, J: float, place: Place, now: float) -> None:
        """Count an accepted move. The trace takes it if it beats all before."""
        self.iterations += 1
        if (score := self.sign * J) > self.top_score:
            self.top_score, meter = score, self.meter
            evaluations, subproblems = (
                meter.evaluations - self._first_reading,
                meter.subproblems - self._first_subproblem,
            )
            self._trace.append((self.iterations, evaluations, now - self._opened, J, subproblems, place))
            if score >= self._target_score:
                self.max_iterations = self.iterations
        if self._parent is not None:
            self._parent.record(math.nan if self._is_aside else J, place, now)

    def keep(self, solution: Any, J: float) -> None:
        """Take a solution that is in the trace already, if it is the best. Nothing may change it afterwards."""
        if self.is_better(J):
            self.best, self.best_J = solution, J
            if self._parent is not None and not self._is_aside:
                self._parent.keep(solution, J)

    def result(self, kind: type[SearchResult], status: str) -> SearchResult:
        self.settle()
        seconds, trace, J = self.watch.read_exactly() - self._opened, self._trace, self.best_J
        # The trace adds up gains, and J is the solution's own; they differ by rounding.
        while len(trace) > 1 and self.sign * trace[-2][3] >= self.sign * J:
            trace.pop()
        trace[-1] = (*trace[-1][:3], J, *trace[-1][4:])
        return kind(
            instance=self.instance,
            solution=self.best,
            J=J,
            start=self.start,
            status="target" if self.top_score >= self._target_score else status,
            iterations=self.iterations,
            subproblems=self.meter.subproblems - self._first_subproblem,
            evaluations=self.evaluations,
            seconds=seconds,
            improvements=trace,
            log=self.log[self._first_entry :],
        )
