"""The books of a run, or of one search within it: the budget, the counts, the trace and the best policy."""

import math
import sys
import time
from typing import NamedTuple

from mvfexp.arguments import finite_number, whole_number
from mvfexp.errors import InputError
from mvfexp.meter import Meter
from mvfexp.museum.model.policy import Policy
from mvfexp.search.result import STEP_WIDTH, Improvement, SearchResult

# This thread's CPU time, which leaves out a worker's other threads. On Windows that ticks only every 15.6 ms, which is
# longer than most runs, so there it is the time elapsed.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time
DEFAULT_TOLERANCE, SMALLEST_TOLERANCE = 1e-9, 1e-12


class BudgetSpentError(Exception):
    """Ends a walk whose budget has run out."""


class Limits(NamedTuple):
    """When to stop. A budget that was not given is infinite."""

    evaluations: float
    iterations: float
    tolerance: float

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

    The two share one meter and one step log, and the search hands on each of its moves. So the run is counted, stopped
    and traced alike whoever started the search.
    """

    best: Policy
    best_J: float

    def __init__(self, meter: Meter, limits: Limits, parent: "Ledger | None" = None) -> None:
        self.meter, self.tolerance, self._parent = meter, limits.tolerance, parent
        # STEP_WIDTH numbers for each subproblem. One flat list is the cheapest to add to.
        self.log: list[float] = [] if parent is None else parent.log
        self.iterations, self.max_iterations = 0, limits.iterations
        # The meter's reading at which the budget is spent.
        self.last_reading = meter.evaluations + limits.evaluations
        if parent is not None:
            self.max_iterations = min(self.max_iterations, parent.max_iterations - parent.iterations)
            self.last_reading = min(self.last_reading, parent.last_reading)
        self._first_reading, self._first_entry, self._opened = meter.evaluations, len(self.log), clock()
        self._overdrawn = False
        self._trace: list[Improvement] = []

    def begin_at(self, start: Policy) -> None:
        """The start is always paid for in full, even past the budget."""
        self._start = self.best = start
        self.best_J = start.J
        self.last_reading = max(self.last_reading, self.meter.evaluations)
        self._trace.append((0, self.evaluations, clock() - self._opened, start.J, "start", 0.0, start.T, 0))
        # J on another instance, such as a simpler one that an algorithm searches first, is no result of the run.
        self._is_parents_instance = self._parent is not None and self._parent.best.instance == start.instance

    @property
    def evaluations(self) -> int:
        return self.meter.evaluations - self._first_reading

    @property
    def exhausted(self) -> bool:
        return self.meter.evaluations >= self.last_reading or self.iterations >= self.max_iterations

    def settle(self) -> bool:
        """Whether the work so far fitted the budget. If not, it counts as broken off there, with no answer."""
        if self.meter.evaluations > self.last_reading:
            self.meter.evaluations, self._overdrawn = int(self.last_reading), True
            if self._parent is not None and self._parent.last_reading == self.last_reading:
                self._parent._overdrawn = True
        return not self._overdrawn

    def pause(self, seconds: float) -> None:
        """Take time that has just passed off the clock."""
        self._opened += seconds

    def record(self, J: float, kind: str, t_from: float, t_to: float, now: float) -> None:
        """Count an accepted move. The trace takes it if it beats all before."""
        self.iterations += 1
        if self.best_J < J:
            self.best_J = J
            evaluations = self.meter.evaluations - self._first_reading
            subproblems = (len(self.log) - self._first_entry) // STEP_WIDTH
            self._trace.append((self.iterations, evaluations, now - self._opened, J, kind, t_from, t_to, subproblems))
        if self._parent is not None:
            self._parent.record(J if self._is_parents_instance else -math.inf, kind, t_from, t_to, now)

    def keep(self, policy: Policy) -> None:
        """Take a policy that is in the trace already, if it is the best."""
        if policy.J > self.best.J:
            self.best = policy
            if self._parent is not None and self._is_parents_instance:
                self._parent.keep(policy)

    def result(self, status: str) -> SearchResult:
        self.settle()
        seconds, trace, J = clock() - self._opened, self._trace, self.best.J
        # The trace adds up gains, and the policy its arcs; they differ by rounding.
        while len(trace) > 1 and trace[-2][3] >= J:
            trace.pop()
        trace[-1] = (*trace[-1][:3], J, *trace[-1][4:])
        log = self.log[self._first_entry :]
        subproblems = len(log) // STEP_WIDTH
        return SearchResult(
            self.best, self._start, status, self.iterations, subproblems, self.evaluations, seconds, trace, log
        )
