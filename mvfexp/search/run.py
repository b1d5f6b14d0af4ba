"""One run of any algorithm: an instance, a random stream and a budget go in; a policy and a trace come out."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.meter import Meter, metered
from mvfexp.museum.control.tail.value_table import value_table
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.simulation import EpochLimitError, Schedule, simulate
from mvfexp.museum.search.solvers import Solver
from mvfexp.museum.search.warmup import compile_kernels
from mvfexp.search.ledger import DEFAULT_TOLERANCE, Ledger, Limits, clock
from mvfexp.search.parameters import name_of
from mvfexp.search.result import SearchResult
from mvfexp.search.walk import ListUpdate, Walk

Start = Callable[[Instance, Generator], Policy | Schedule]
Offer = Policy | Mapping[str, Any]


class Run:
    """All that an algorithm works with, whether it is built in or a user's."""

    def __init__(self, instance: Instance, draw: Callable[[], Policy], rng: Generator, ledger: Ledger) -> None:
        self.instance, self.rng, self.ledger, self._draw = instance, rng, ledger, draw
        self.start = self.draw_start()
        ledger.begin_at(self.start)

    @property
    def best(self) -> Policy:
        return self.ledger.best

    @property
    def evaluations(self) -> int:
        return self.ledger.evaluations

    @property
    def evaluations_left(self) -> float:
        """Infinite if the run has no budget of evaluations."""
        return max(0, self.ledger.last_reading - self.ledger.meter.evaluations)

    @property
    def exhausted(self) -> bool:
        return self.ledger.exhausted

    def draw_start(self) -> Policy:
        """Another policy from the run's start rule."""
        with searches_count_in(None):
            return self._draw()

    def offer(self, policy: Offer, *, check: bool = True) -> None:
        """Enter a policy in the trace if it is the best so far, and the budget has not been passed.

        It is checked against the equations first, off the clock, unless `check` is False.
        """
        if self.ledger.settle():
            self._enter(_require_policy(policy), check)

    def conclude(self, answer: SearchResult | Offer | None) -> SearchResult:
        """The run's result, given what the algorithm returned. A search's result lends the run its status.

        An algorithm that returns its best policy learns only afterwards that the budget is spent. So that policy counts
        if it was begun within the budget.
        """
        ledger = self.ledger
        if isinstance(answer, SearchResult):
            self.offer(answer.policy)
            return ledger.result(answer.status)
        if answer is not None:
            begun_at = answer.begun_at if isinstance(answer, Policy) else ledger.meter.before_last
            if ledger.settle() or begun_at < ledger.last_reading:
                self._enter(_require_policy(answer), check=True)
        return ledger.result("budget" if self.exhausted else "finished")

    def walk(self, start: Policy, neighbourhood: Solver, list_update: ListUpdate) -> Walk:
        """For an algorithm that picks its own moves. They are counted and traced as a local search's are."""
        if not isinstance(start, Policy) or start.instance != self.instance:
            raise InputError("A walk must start from a Policy of the run's instance.")
        self.offer(start)
        return Walk(self.ledger, start, neighbourhood, list_update)

    def _enter(self, policy: Offer, check: bool) -> None:
        ledger = self.ledger
        if ledger.iterations >= ledger.max_iterations or (isinstance(policy, Policy) and policy.J <= self.best.J):
            return
        if check or not isinstance(policy, Policy):
            policy = self._checked(policy)
        if policy.instance != self.instance:
            raise InputError("The algorithm's policy belongs to another instance.")
        if policy.J > self.best.J:
            ledger.record(policy.J, "policy", 0.0, policy.T, clock())
            ledger.keep(policy)

    def _checked(self, policy: Offer) -> Policy:
        paused = clock()
        try:
            return Policy.from_dict(policy.to_dict() if isinstance(policy, Policy) else policy)
        except InputError as error:
            raise InputError(f"The algorithm's policy does not obey the equations: {error}") from None
        finally:
            self.ledger.pause(clock() - paused)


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


def prepare_for(instance: Instance) -> None:
    """Compilation and the instance's value table come before the clock starts."""
    compile_kernels()
    value_table(instance.model, 1)


def execute(
    algorithm: Callable[[Run], SearchResult | Offer | None],
    instance: Instance,
    start: Start,
    start_rng: Generator,
    rng: Generator,
    *,
    max_evaluations: int | None = None,
    max_iterations: int | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> SearchResult:
    """Run an algorithm from a start that it draws. The start is on the clock."""
    limits = Limits.checked(max_evaluations, max_iterations, tolerance)
    prepare_for(instance)
    with metered(meter := Meter()):
        run = Run(instance, partial(_drawn, start, instance, start_rng), rng, Ledger(meter, limits))
        with searches_count_in(run):
            return run.conclude(algorithm(run))


def require_intervals(start: Policy) -> Policy:
    if not len(start.rows):
        raise InputError("The start closes at once, so it has no interval to improve.")
    return start


def _require_policy(policy: Offer) -> Offer:
    if not isinstance(policy, Policy | Mapping):
        raise InputError(f"An algorithm must give a Policy, not {type(policy).__name__}.")
    return policy


def _drawn(start: Start, instance: Instance, rng: Generator) -> Policy:
    try:
        drawn = start(instance, rng)
        if isinstance(drawn, Mapping):
            drawn = Policy.from_dict(drawn)
        policy = drawn if isinstance(drawn, Policy) else simulate(instance, drawn)
    except EpochLimitError as error:
        raise InputError(
            f"The start `{name_of(start)}` cannot be used on this instance. {error} "
            "start=random works on every instance."
        ) from error
    if policy.instance != instance:
        raise InputError("The start is a policy of another instance.")
    return require_intervals(policy)
