"""The paper's local search: take intervals from the list, solve, splice, and update the list."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import index
from typing import Any

from numpy.random import Generator, default_rng

from mvfexp.arguments import whole_number
from mvfexp.errors import InputError
from mvfexp.meter import Meter, metered
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.search.chain import Interval
from mvfexp.museum.search.neighbourhoods import NEIGHBOURHOODS
from mvfexp.museum.search.solvers import Solver
from mvfexp.search.choices import CHOICES, Choice, Rule, rule_for_one_search
from mvfexp.search.ledger import DEFAULT_TOLERANCE, Ledger, Limits
from mvfexp.search.list_updates import LIST_UPDATES
from mvfexp.search.parameters import suggestion
from mvfexp.search.pivoting import PIVOTING_RULES, Pivoting
from mvfexp.search.result import SearchResult
from mvfexp.search.run import Run, current_run, prepare_for, require_intervals, searches_count_in
from mvfexp.search.walk import ListUpdate, Walk


def local_search(
    start: Policy,
    neighbourhood: str | Solver = "cycle_preserving",
    pivoting: str | Pivoting = "first_optimal",
    choice: str | Choice | None = "first",
    list_update: str | ListUpdate = "complete",
    seed: int | None = None,
    max_evaluations: int | None = None,
    *,
    max_iterations: int | None = None,
    tolerance: float | None = None,
) -> SearchResult:
    """Improve a policy until no interval gains more than `tolerance` · α·ȳ·T̄, or a budget is spent.

    The four strategies are names, or functions or classes of your own. By default the seed is 0 and the tolerance 1e-9.

    Called by an algorithm, the search is a part of its run: the run counts it, traces it and stops it at the budget,
    and the run's random stream and tolerance are the defaults.
    """
    if not isinstance(start, Policy):
        raise InputError(f"start must be a Policy, such as simulate returns, not {type(start).__name__}.")
    search = partial(
        _search,
        require_intervals(start),
        _named("neighbourhood", neighbourhood, NEIGHBOURHOODS),
        _named("pivoting", pivoting, PIVOTING_RULES),
        # An algorithm gets None for the choice rule beside `best`, which makes no choice.
        _named("choice", "first" if choice is None else choice, CHOICES),
        _named("list_update", list_update, LIST_UPDATES),
    )
    run = current_run()
    if tolerance is None:
        tolerance = run.ledger.tolerance if run else DEFAULT_TOLERANCE
    limits = Limits.checked(max_evaluations, max_iterations, tolerance)
    rng = run.rng if run and seed is None else default_rng(0 if seed is None else whole_number("seed", seed))
    if run is None:
        prepare_for(start.instance)
        with metered(meter := Meter()):
            return search(rng, Ledger(meter, limits))
    if start.instance == run.instance:
        run.offer(start)
    with searches_count_in(None):
        return search(rng, Ledger(run.ledger.meter, limits, run.ledger))


def descend(
    run: Run, neighbourhood: Solver, pivoting: Pivoting, choice: Choice | None, list_update: ListUpdate
) -> SearchResult:
    """The algorithm of one local search from the run's start."""
    return local_search(run.start, neighbourhood, pivoting, choice, list_update)


def _search(
    start: Policy,
    neighbourhood: Solver,
    pivoting: Pivoting,
    choice: Choice,
    list_update: ListUpdate,
    rng: Generator,
    ledger: Ledger,
) -> SearchResult:
    """The loop that serves every variant: Step 0 builds the list, `pivoting` is Step 2, and the move is Step 3."""
    ledger.begin_at(start)
    rule, observe = rule_for_one_search(choice)
    choose, status = partial(_choose, rule, rng), "budget"
    with Walk(ledger, start, neighbourhood, list_update, observe) as walk:
        while found := pivoting(walk.improvable, walk, choose):
            walk.move(*found)
        status = walk.improvable.status_when_empty
    return ledger.result(status)


def _choose(rule: Rule, rng: Generator, candidates: Sequence[Interval]) -> Interval:
    position = rule(candidates, rng)
    try:
        return candidates[index(position)]
    except (IndexError, TypeError):
        raise InputError(
            f"The choice rule returned {position!r}, but must return a position from 0 to {len(candidates) - 1}."
        ) from None


def _named(axis: str, option: object, known: Mapping[str, Callable[..., Any]]) -> Any:
    if callable(option):
        return option
    if not isinstance(option, str) or option not in known:
        raise InputError(f"{axis} = {option!r} is unknown.{suggestion(option, known)}")
    return known[option]
