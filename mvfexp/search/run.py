"""One run of any algorithm: an instance, a random stream and a budget go in; a policy and a trace come out."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.random import Generator

from mvfexp.control.tail.value_table import value_table
from mvfexp.errors import InputError
from mvfexp.model.arguments import finite_number, whole_number
from mvfexp.model.instance import Instance
from mvfexp.model.meter import Meter, metered
from mvfexp.model.policy import Policy
from mvfexp.model.rows import epoch_starts
from mvfexp.model.simulation import Schedule, simulate
from mvfexp.search.warmup import compile_kernels

# This thread's CPU time, which leaves out a worker's other threads.
clock = time.thread_time
SMALLEST_TOLERANCE = 1e-12

Start = Callable[[Instance, Generator], Policy | Schedule]


class Step(NamedTuple):
    """A row of the trace: the start, or an improvement on [t_from, t_to]."""

    iteration: int
    evaluations: int
    seconds: float
    J: float
    kind: str
    t_from: float
    t_to: float


@dataclass(slots=True)
class Work:
    subproblems: int = 0
    evaluations: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class SearchResult:
    policy: Policy
    start: Policy = field(repr=False)
    status: str
    iterations: int
    subproblems: int
    evaluations: int
    seconds: float
    trace: list[Step] = field(repr=False)
    _cycles: Work = field(repr=False)
    _tails: Work = field(repr=False)

    def measures(self) -> dict[str, float]:
        """Every number that a study stores."""
        return {
            "J_start": self.start.J,
            "J": self.policy.J,
            "start_intervals": len(epoch_starts(self.start.rows)) - 1,
            "iterations": self.iterations,
            "subproblems": self.subproblems,
            "cycle_subproblems": self._cycles.subproblems,
            "tail_subproblems": self._tails.subproblems,
            "evaluations": self.evaluations,
            "start_evaluations": self.trace[0].evaluations,
            "cycle_evaluations": self._cycles.evaluations,
            "tail_evaluations": self._tails.evaluations,
            "seconds": self.seconds,
            "solver_seconds": self._cycles.seconds + self._tails.seconds,
        }


class Budget(NamedTuple):
    evaluations: float
    iterations: float


class Run:
    """What an algorithm works with: `instance`, `start` and `rng`, the budget, and a place to offer what it finds."""

    def __init__(
        self,
        instance: Instance,
        draw: Callable[[], Policy | Schedule],
        rng: Generator,
        meter: Meter,
        budget: Budget,
        tolerance: float,
    ) -> None:
        self.instance, self.rng = instance, rng
        self._draw, self._meter, self._budget, self._tolerance = draw, meter, budget, tolerance
        self._iterations, self._cycles, self._tails = 0, Work(), Work()
        self._status: str | None = None
        self._started = clock()
        self.start = self._best = self.draw_start()
        self._trace = [Step(0, self.evaluations, clock() - self._started, self.start.J, "start", 0.0, self.start.T)]

    @property
    def evaluations(self) -> int:
        return self._meter.evaluations

    @property
    def exhausted(self) -> bool:
        return self._meter.evaluations >= self._budget.evaluations or self._iterations >= self._budget.iterations

    def draw_start(self) -> Policy:
        """Another policy from the run's start rule."""
        drawn = self._draw()
        if isinstance(drawn, Mapping):
            drawn = Policy.from_dict(drawn)
        policy = drawn if isinstance(drawn, Policy) else simulate(self.instance, drawn)
        if policy.instance != self.instance:
            raise InputError("The start is a policy of another instance.")
        if not len(policy.rows):
            raise InputError("The start closes at once, so it has no interval to improve.")
        return policy

    def offer(self, policy: Policy | Mapping[str, Any]) -> None:
        """Enter a policy in the trace if it is the best so far. It is checked against the equations first."""
        if isinstance(policy, Policy) and policy.J <= self._best.J:
            return
        paused = clock()
        if not isinstance(policy, Policy | Mapping):
            raise InputError(f"An algorithm must give a Policy, not {type(policy).__name__}.")
        try:
            checked = Policy.from_dict(policy.to_dict() if isinstance(policy, Policy) else policy)
        except ValueError as error:
            raise InputError(f"The algorithm's policy does not obey the equations: {error}") from None
        if checked.instance != self.instance:
            raise InputError("The algorithm's policy belongs to another instance.")
        # The built-in algorithms are not checked, so the check stays off the clock.
        self._started += clock() - paused
        self._improve(checked)

    def _improve(self, policy: Policy) -> None:
        if policy.J > self._best.J:
            self._best = policy
            self._record(policy.J, "policy", 0.0, policy.T)

    def _record(self, J: float, kind: str, t_from: float, t_to: float) -> None:
        """Count an accepted move. The trace takes only those that beat all before."""
        self._iterations += 1
        if J > self._trace[-1].J:
            seconds = clock() - self._started
            self._trace.append(Step(self._iterations, self._meter.evaluations, seconds, J, kind, t_from, t_to))

    def _keep(self, policy: Policy) -> None:
        """Take a policy whose moves are already in the trace."""
        if policy.J > self._best.J:
            self._best = policy

    def _settle_account(self) -> bool:
        """Whether the last piece of work fitted the budget. If not, it counts as broken off there, with no answer."""
        if self._meter.evaluations <= self._budget.evaluations:
            return True
        self._meter.evaluations = int(self._budget.evaluations)
        return False

    def _result(self) -> SearchResult:
        seconds = clock() - self._started
        # The trace adds up gains, and the policy its arcs; they differ by rounding.
        while len(self._trace) > 1 and self._trace[-2].J >= self._best.J:
            self._trace.pop()
        self._trace[-1] = self._trace[-1]._replace(J=self._best.J)
        return SearchResult(
            self._best,
            self.start,
            self._status or ("budget" if self.exhausted else "finished"),
            self._iterations,
            self._cycles.subproblems + self._tails.subproblems,
            self.evaluations,
            seconds,
            self._trace,
            self._cycles,
            self._tails,
        )


def execute(
    algorithm: Callable[[Run], Policy | Mapping[str, Any] | None],
    instance: Instance,
    start: Start,
    start_rng: Generator,
    rng: Generator,
    *,
    max_evaluations: int | None = None,
    max_iterations: int | None = None,
    tolerance: float = 1e-9,
) -> SearchResult:
    """Compilation and the instance's value table come before the clock starts. The start is on the clock."""
    budget = Budget(
        math.inf if max_evaluations is None else whole_number("max_evaluations", max_evaluations),
        math.inf if max_iterations is None else whole_number("max_iterations", max_iterations),
    )
    if not SMALLEST_TOLERANCE <= (tolerance := finite_number("tolerance", tolerance)) <= 1:
        raise InputError(f"tolerance = {tolerance:g} must be between {SMALLEST_TOLERANCE:g} and 1.")
    compile_kernels()
    value_table(instance.model, 1)
    with metered(meter := Meter()):
        run = Run(instance, lambda: start(instance, start_rng), rng, meter, budget, tolerance)
        if (policy := algorithm(run)) is not None:
            run.offer(policy)
        return run._result()
