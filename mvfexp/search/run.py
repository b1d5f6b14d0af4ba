"""One run of any algorithm: an instance, a random stream and a budget go in; a solution and a trace come out."""

import math
from collections import abc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakSet

from numpy.random import Generator

from mvfexp.clock import off_the_clock
from mvfexp.errors import InputError
from mvfexp.meter import Meter, charge, metered
from mvfexp.problem import Problem
from mvfexp.search.adapter import Adapter, adapter_for
from mvfexp.search.box import Box
from mvfexp.search.ledger import BudgetSpentError, Ledger, Limits
from mvfexp.search.list_updates import LIST_UPDATES
from mvfexp.search.parameters import named
from mvfexp.search.requirements import Requirements, unmet
from mvfexp.search.result import SearchResult
from mvfexp.search.solutions import Start
from mvfexp.search.walk import ListUpdate, Neighbourhood, Walk

_Lines = abc.Generator[str, None, None]

# A sum of gains may fall short of a target by this much rounding, as a gap.
_TARGET_ROUNDING = 1e-12


class Run:
    """All that an algorithm works with, whether it is built in or a user's."""

    def __init__(self, adapter: Adapter, rule: Start, start_rng: Generator, rng: Generator, ledger: Ledger) -> None:
        self.instance, self.adapter, self.rng, self.ledger = adapter.instance, adapter, rng, ledger
        self._draw, state = partial(adapter.drawn, rule, start_rng), start_rng.bit_generator.state
        start = self.draw_start()
        self.start_is_random = start_rng.bit_generator.state != state
        charge(adapter.price_of_value)
        self._start_J, self._has_searched = finite_start(adapter.value(start)), False
        ledger.begin_at(start, self._start_J)
        # The output of each program that is running. One that the algorithm lets go of ends at once.
        self._programs: WeakSet[_Lines] = WeakSet()
        self._programs_asked_for = self._programs_read = 0
        ledger.meter.after_report = None

    @property
    def start(self) -> Any:
        return self.adapter.copy(self.ledger.start)

    @property
    def best(self) -> Any:
        return self.adapter.copy(self.ledger.best.solution)

    def best_or(self, solution: Any) -> Any:
        """The best solution, or this one as long as the run has found none that is feasible."""
        return self.best if self.ledger.top_score > -math.inf else solution

    @property
    def scale(self) -> float:
        """The size of the best J so far, of which a user's `temperature` is a share."""
        return self.adapter.scale(self.ledger.best.J)

    @property
    def evaluations(self) -> int:
        return self.ledger.evaluations

    @property
    def evaluations_left(self) -> float:
        """Infinite if the run has no budget of evaluations."""
        return max(0, self.ledger.last_reading - self.ledger.meter.evaluations)

    @property
    def seconds_left(self) -> float:
        """Infinite if the run has no budget of seconds."""
        return max(0.0, self.ledger.deadline - self.ledger.watch.read())

    @property
    def exhausted(self) -> bool:
        return self.ledger.exhausted

    def require_budget(self, algorithm: str) -> None:
        if math.isinf(self.evaluations_left) and math.isinf(self.seconds_left):
            raise InputError(f"{algorithm} needs max_evaluations or max_seconds, or it would never stop.")

    def draw_start(self) -> Any:
        """Another solution from the start rule."""
        with searches_count_in(None):
            return self._draw()

    def evaluate(self, solution: Any) -> float:
        """The solution's J, for one evaluation. The run keeps the best. Past the budget, this ends the algorithm."""
        return self.ledger.evaluate(solution)

    def offer(self, policy: Any, *, check: bool = True) -> None:
        """Enter a solution in the trace if it is the best so far, and the budget has not been passed.

        Where the problem can check a solution, it does so first, off the clock, unless `check` is False.
        """
        meter = self.ledger.meter
        # Compiled code may report the whole budget, and only then offer its best, which was one of those evaluations.
        if not meter.evaluations == meter.after_report == self.ledger.last_reading:
            meter.evaluations += self.adapter.price_of_value
        if self.ledger.settle():
            solution = self.adapter.offered(policy)
            self.ledger.enter(solution, self.adapter.value(solution), check)

    def value_of_start(self, start: Any) -> float:
        """The J of a search's start, paid for as an offer. The first search from the run's start has it free."""
        is_first, self._has_searched = not self._has_searched, True
        if is_first and self.adapter.is_same(start, self.ledger.start):
            return self._start_J
        return self.ledger.paid_value(start)

    def box(self, **options: Any) -> Box:
        """For an optimiser that knows nothing of the problem. The options are those of the problem's `box`."""
        require_methods("run.box", self.instance, "box")
        return self.adapter.box(self.ledger, **options)

    def walk(
        self, start: Any, neighbourhood: str | Neighbourhood = "own", list_update: str | ListUpdate = "complete"
    ) -> Walk:
        """For an algorithm that picks its own moves. They are counted and traced as a local search's are."""
        require_methods("run.walk", self.instance, "parts", "apply")
        if not self.adapter.is_instance(instance_of(start) or self.instance):
            raise InputError("A walk must start from a solution of the run's instance.")
        solver = named("neighbourhood", neighbourhood, self.adapter.neighbourhoods)
        update = named("list_update", list_update, LIST_UPDATES)
        start = self.adapter.offered(start)
        J = finite_start(self.value_of_start(start))
        return self.adapter.walk(self.ledger, start, J, solver, update, self.rng)

    def program(self, command: Sequence[Any]) -> Iterator[str]:
        """Start a program, with no shell, and give its output's lines as they come. They end with the budget.

        Its CPU time, and that of all that it starts, counts as the run's. An exit status other than 0 fails the run.
        """
        from mvfexp.search.program import Program

        def lines() -> _Lines:
            ledger, before = self.ledger, (self.evaluations, self.ledger.iterations)

            def must_stop() -> bool:
                """The grace is for a program that has not answered yet."""
                has_answered = (self.evaluations, ledger.iterations) != before
                return ledger.exhausted if has_answered else ledger.is_late

            self._programs_read += 1
            if not ledger.exhausted:
                with Program(command) as program:
                    yield from program.lines(must_stop)

        self._programs_asked_for += 1
        self._programs.add(output := lines())
        return output

    def end_programs(self) -> None:
        for output in list(self._programs):
            output.close()

    def conclude(self, answer: Any) -> SearchResult:
        """The run's result, given what the algorithm returned. A search's result lends the run its status.

        An algorithm that returns its best solution learns only afterwards that the budget is spent. So that solution
        counts if it was begun within the budget.
        """
        ledger, adapter = self.ledger, self.adapter
        if self._programs_read < self._programs_asked_for:
            raise InputError(
                "A program runs only while its lines are read. To wait for its end, call list(run.program(…))."
            )
        status = None
        if isinstance(answer, SearchResult):
            if ledger.settle() and ledger.is_better(answer.J):
                ledger.enter(answer.solution, adapter.value(answer.solution))
            status = answer.status
        elif answer is not None and (ledger.settle() or adapter.was_begun_before(answer, ledger.last_reading)):
            solution = adapter.offered(answer)
            ledger.enter(solution, adapter.value(solution))
        result = ledger.result(status or ("budget" if self.exhausted else "finished"))
        if ledger.deadline < math.inf:
            waited = ledger.has_waited_too_long() and self.seconds_left > 0
            result = replace(
                result, timekeeping={"overran": int(ledger.has_overrun), "ended_by_wall_clock": int(waited)}
            )
        if self._programs_read and ledger.meter.after_report is None:
            rows = [(row[0], math.nan, *row[2:]) for row in result.improvements]
            return replace(result, evaluations=math.nan, improvements=rows)
        return result


# Ambient, so that `mvfexp.local_search` joins the run of the algorithm that calls it.
_current: ContextVar[Run | None] = ContextVar("run", default=None)
current_run = _current.get


@contextmanager
def searches_count_in(run: Run | None) -> Iterator[None]:
    """With None, a search is a part of some other work, such as a start or a subproblem, and only costs evaluations."""
    token = _current.set(run)
    try:
        yield
    finally:
        _current.reset(token)


def execute(
    algorithm: Callable[[Run], Any],
    instance: Problem,
    start: Start,
    start_rng: Generator,
    rng: Generator,
    *,
    max_evaluations: int | None = None,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    max_seconds: float | None = None,
    target_gap: float | None = None,
    best_known: float | None = None,
) -> SearchResult:
    """Run an algorithm from a start that it draws. The start is on the clock. `target_gap` needs `best_known`."""
    limits = Limits.checked(max_evaluations, max_iterations, tolerance)._replace(
        seconds=math.inf if max_seconds is None else max_seconds,
        target=None if target_gap is None else _target(instance, target_gap, best_known),
    )
    adapter = adapter_for(instance)
    adapter.prepare()
    with metered(meter := Meter()):
        run = Run(adapter, start, start_rng, rng, Ledger(adapter, meter, limits, only_feasible=True))
        with searches_count_in(run):
            answer = None
            try:
                with suppress(BudgetSpentError):
                    answer = algorithm(run)
            finally:
                run.end_programs()
            result = run.conclude(answer)
    with off_the_clock():
        adapter.check_result(result)
    return result


def instance_of(solution: Any) -> Problem | None:
    """A solution that is an object may know its instance."""
    instance = getattr(solution, "instance", None)
    return instance if isinstance(instance, Problem) else None


def require_methods(user: str, instance: Problem, *methods: str) -> None:
    if reason := unmet(Requirements(methods), type(instance)):
        raise InputError(f"{user} {reason}.")


def finite_start(J: float) -> float:
    if not math.isfinite(J):
        raise InputError(f"The start's value is {J}, but a start needs a finite one. Use a finite penalty.")
    return J


def _target(instance: Problem, target_gap: float, best_known: float | None) -> float:
    if best_known is None:
        raise InputError("target_gap needs a best known value, and this instance has none. Give one in `best_known`.")
    shortfall = (target_gap + _TARGET_ROUNDING) * (abs(best_known) or 1.0)
    return best_known - shortfall if instance.maximise else best_known + shortfall
