"""The books of a run, or of one search within it: the budget, the counts, the trace and the best solution."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from mvfexp.arguments import finite_number, whole_number
from mvfexp.clock import Stopwatch
from mvfexp.errors import InputError
from mvfexp.meter import Meter
from mvfexp.problem import defines
from mvfexp.search.result import INFEASIBLE, Improvement, Origin, SearchResult
from mvfexp.search.solutions import Solutions
from mvfexp.search.tolerance import SMALLEST_TOLERANCE, Rounding

# A run that mostly waits, as for another program, uses little CPU time. It ends at this multiple of `max_seconds`.
_LONGEST_WAIT = 5
# A solver that is given the seconds left ends a little late. So much is allowed: seconds, and a share of the budget.
_GRACE_SECONDS, _GRACE_SHARE = 0.03, 0.05


class BudgetSpentError(Exception):
    """Ends a walk, a box or a run whose budget has run out."""


class Limits(NamedTuple):
    """When to stop. A budget that was not given is infinite, and `target` is a J to reach."""

    evaluations: float
    iterations: float
    tolerance: float | None
    seconds: float = math.inf
    target: float | None = None

    @classmethod
    def checked(cls, max_evaluations: int | None, max_iterations: int | None, tolerance: float | None) -> "Limits":
        if (
            tolerance is not None
            and not SMALLEST_TOLERANCE <= (tolerance := finite_number("tolerance", tolerance)) <= 1
        ):
            raise InputError(f"tolerance = {tolerance:g} must be between {SMALLEST_TOLERANCE:g} and 1.")
        return cls(
            math.inf if max_evaluations is None else whole_number("max_evaluations", max_evaluations),
            math.inf if max_iterations is None else whole_number("max_iterations", max_iterations),
            tolerance,
        )


class Saved(NamedTuple):
    """A solution that nothing will change. Unless `is_valued`, its J is a sum of gains, with their rounding."""

    solution: Any
    J: float
    is_valued: bool = True


class Ledger:
    """Counts from its own opening. A search within a run has the run's ledger as its `parent`.

    The two share one meter, one stopwatch and one step log, and the search hands on each of its moves. So the run is
    counted, stopped and traced alike whoever started the search. A J times `sign` is a score, of which more is better.

    A run keeps `only_feasible` solutions. A search within it goes by J alone, since the algorithm may go on from there.
    """

    start: Any
    # The best score in the trace.
    top_score: float
    _best: Saved
    _start_evaluations: int

    def __init__(
        self,
        solutions: Solutions,
        meter: Meter,
        limits: Limits,
        parent: "Ledger | None" = None,
        *,
        only_feasible: bool = False,
    ) -> None:
        self.solutions, self.meter, self.tolerance, self._parent = solutions, meter, limits.tolerance, parent
        self.sign = 1.0 if solutions.instance.maximise else -1.0
        # A search may be on another instance, such as a simpler one. Then its J is no result of the run.
        self.shares_instance = parent is not None and parent.solutions.is_instance(solutions.instance)
        self.rounding: Rounding = parent.rounding if parent and self.shares_instance else Rounding()
        self.watch: Stopwatch = parent.watch if parent else Stopwatch()
        # Some numbers for each subproblem, as the walk writes them. One flat list is the cheapest to add to.
        self.log: list[Any] = parent.log if parent else []
        self.iterations, self.max_iterations = 0, limits.iterations
        # The readings of the meter and of the stopwatch at which the budget is spent.
        self.last_reading, self.deadline = meter.evaluations + limits.evaluations, limits.seconds
        self._target_score = math.inf if limits.target is None else self.sign * limits.target
        if parent:
            self.max_iterations = min(self.max_iterations, parent.max_iterations - parent.iterations)
            self.last_reading = min(self.last_reading, parent.last_reading)
            self.deadline = parent.deadline
        self._grace = _GRACE_SECONDS + _GRACE_SHARE * self.deadline
        self._is_constrained = only_feasible and defines(type(solutions.instance), "violation")
        self._first_reading, self._first_subproblem = meter.evaluations, meter.subproblems
        self._first_entry, self._opened = len(self.log), self.watch.read()
        self._overdrawn, self.doubt = False, ""
        self._trace: list[Improvement] = []
        # While a walk stands on the best solution, this gets it from there. That spares a copy at each improvement.
        self._save_best: Callable[[], Saved] | None = None

    def begin_at(self, start: Any, J: float) -> None:
        """The start is always paid for in full, even past the budget."""
        self.start, self._best, self.top_score = start, Saved(start, J), -math.inf
        self.last_reading, self._start_evaluations = max(self.last_reading, self.meter.evaluations), self.evaluations
        if self._admits(start):
            self._add_to_trace(J, self.solutions.origin("start", start))
        if self._has_reached_target:
            self.max_iterations = 0

    # The budget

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
        return self.deadline < math.inf and (self.watch.read() >= self.deadline or self.has_waited_too_long())

    def has_waited_too_long(self, grace: float = 0.0) -> bool:
        return self.watch.elapsed() > _LONGEST_WAIT * self.deadline + grace

    @property
    def has_overrun(self) -> bool:
        return self.deadline < math.inf and self.watch.read() > self.deadline + self._grace

    @property
    def is_late(self) -> bool:
        """Whether the seconds and their grace are over, so that no further solution counts."""
        return self.deadline < math.inf and (self.has_overrun or self.has_waited_too_long(self._grace))

    @property
    def _has_reached_target(self) -> bool:
        return self._parent._has_reached_target if self._parent else self.top_score >= self._target_score

    def settle(self) -> bool:
        """Whether the work so far fitted the budget. If not, it counts as broken off there, with no answer."""
        if self.meter.evaluations > self.last_reading:
            self.meter.evaluations, self._overdrawn = int(self.last_reading), True
            if self._parent is not None and self._parent.last_reading == self.last_reading:
                self._parent._overdrawn = True
        return not self._overdrawn

    # Whole solutions

    def evaluate(self, answer: Any) -> float:
        if self.exhausted:
            raise BudgetSpentError
        solution = self.solutions.evaluated(answer)
        self.meter.evaluations += self.solutions.price_of_value
        if not self.settle():
            raise BudgetSpentError
        self.enter(solution, J := self.solutions.value(solution))
        return J

    def paid_value(self, solution: Any) -> float:
        """Unlike `evaluate`, it costs nothing where making the solution was counted, and never ends the algorithm."""
        J = self.solutions.value(solution)
        self.meter.evaluations += self.solutions.price_of_value
        if self.settle():
            self.enter(solution, J)
        return J

    def enter(self, solution: Any, J: float, check: bool = True) -> None:
        """Keep a solution that was paid for, if it is the best so far, feasible and in time."""
        if self.is_better(J) and self.iterations < self.max_iterations and not self.is_late:
            solution = self.solutions.kept(solution, check)
            if self._admits(solution):
                self.iterations += 1
                self._best = Saved(solution, J)
                if self.sign * J > self.top_score:
                    self._add_to_trace(J, self.solutions.origin(None, solution))

    def _admits(self, solution: Any) -> bool:
        return not self._is_constrained or self.solutions.violation(solution) == 0

    # The best solution

    @property
    def best(self) -> Saved:
        self.secure_best()
        return self._best

    def is_better(self, J: float) -> bool:
        return self.sign * J > (self.sign * self.best.J if self._trace else -math.inf)

    def record(self, J: float, origin: Origin, save: Callable[[], Saved], now: float | None = None) -> None:
        """Count a walk's move. The trace takes it if it beats all before. `now` spares a second look at the clock."""
        self.iterations += 1
        if self.sign * J > self.top_score:
            if not self._is_constrained:
                self._save_best = save
                now = self._add_to_trace(J, origin, now)
            elif self._admits((saved := save()).solution):
                self._best = saved
                self._add_to_trace(J, origin)
        if self._parent is not None:
            self._parent.record(J if self.shares_instance else math.nan, origin, save, now)
            if self._parent.iterations >= self._parent.max_iterations:
                self.max_iterations = self.iterations

    def _add_to_trace(self, J: float, origin: Origin, now: float | None = None) -> float:
        now, meter = now or self.watch.read(), self.meter
        evaluations, subproblems = meter.evaluations - self._first_reading, meter.subproblems - self._first_subproblem
        self._trace.append((self.iterations, evaluations, now - self._opened, J, subproblems, origin))
        self.top_score = self.sign * J
        if self.top_score >= self._target_score:
            self.max_iterations = self.iterations
        return now

    def secure_best(self) -> None:
        """A walk calls this before it goes to a solution that may be worse."""
        if self._save_best is not None:
            self._best, self._save_best = self._save_best(), None
        if self._parent is not None:
            self._parent.secure_best()

    def result(self, status: str) -> SearchResult:
        self.settle()
        solution, J, is_valued = self.best
        J, trace = J if is_valued else self.solutions.value(solution), self._trace
        # The trace adds up gains, and J is the solution's own; they differ by rounding.
        while len(trace) > 1 and self.sign * trace[-2][3] >= self.sign * J:
            trace.pop()
        if trace and trace[-1][0] == 0 and self.sign * J < self.sign * trace[0][3]:  # the gains were all rounding
            solution, J = self.start, trace[0][3]
        elif trace:
            trace[-1] = (*trace[-1][:3], J, *trace[-1][4:])
        else:
            solution, J, status = None, math.nan, INFEASIBLE
        return self.solutions.result_class(
            instance=self.solutions.instance,
            solution=solution,
            J=J,
            start=self.start,
            status="target" if self._has_reached_target else status,
            iterations=self.iterations,
            subproblems=self.meter.subproblems - self._first_subproblem,
            evaluations=self.evaluations,
            start_evaluations=self._start_evaluations,
            seconds=self.seconds,
            improvements=trace,
            log=self.log[self._first_entry :],
            doubt=self.doubt,
        )
