"""The paper's local search: take parts from the list, solve, move, and update the list."""

from dataclasses import replace
from functools import partial
from typing import Any

from numpy.random import Generator, default_rng

from mvfexp.arguments import whole_number
from mvfexp.errors import InputError
from mvfexp.meter import Meter, charge, metered
from mvfexp.problem import Problem
from mvfexp.search.adapter import Adapter, adapter_for
from mvfexp.search.choices import CHOICES, Choice, chooser, rule_for_one_search
from mvfexp.search.ledger import DEFAULT_TOLERANCE, Ledger, Limits
from mvfexp.search.list_updates import LIST_UPDATES
from mvfexp.search.parameters import named
from mvfexp.search.pivoting import PIVOTING_RULES, Pivoting
from mvfexp.search.requirements import requires
from mvfexp.search.result import SearchResult
from mvfexp.search.run import Run, current_run, finite_start, instance_of, require_methods, searches_count_in
from mvfexp.search.walk import ListUpdate, Neighbourhood


def local_search(
    start: Any,
    neighbourhood: str | Neighbourhood = "own",
    pivoting: str | Pivoting = "first_optimal",
    choice: str | Choice | None = "first",
    list_update: str | ListUpdate = "complete",
    seed: int | None = None,
    max_evaluations: int | None = None,
    *,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    instance: Problem | None = None,
) -> SearchResult:
    """Improve a solution until no part gains more than the tolerance, or a budget is spent.

    The four strategies are names, or functions or classes of your own. By default the seed is 0 and the tolerance 1e-9.
    Called by an algorithm, the search is a part of its run: the run counts it, traces it and stops it at the budget,
    and the run's instance, random stream and tolerance are the defaults.
    """
    run = current_run()
    adapter = _adapter(start, instance, run)
    search = partial(
        _search,
        adapter,
        adapter.searchable(start),
        named("neighbourhood", neighbourhood, adapter.neighbourhoods),
        named("pivoting", pivoting, PIVOTING_RULES),
        # An algorithm gets None for the choice rule beside `best`, which makes no choice.
        named("choice", "first" if choice is None else choice, CHOICES),
        named("list_update", list_update, LIST_UPDATES),
    )
    if tolerance is None:
        tolerance = run.ledger.tolerance if run else DEFAULT_TOLERANCE
    limits = Limits.checked(max_evaluations, max_iterations, tolerance)
    rng = run.rng if run and seed is None else default_rng(0 if seed is None else whole_number("seed", seed))
    if run is None:
        adapter.prepare()
        with metered(meter := Meter()):
            ledger = Ledger(adapter.instance, meter, limits)
            return search(_paid_value(adapter, start), rng, ledger)
    is_aside = not run.adapter.is_instance(adapter.instance)
    J = _paid_value(adapter, start) if is_aside else run.offer_start(start)
    with searches_count_in(None):
        return search(J, rng, Ledger(adapter.instance, run.ledger.meter, limits, run.ledger, is_aside=is_aside))


@requires("parts", "apply")
def descend(
    run: Run, neighbourhood: Neighbourhood, pivoting: Pivoting, choice: Choice | None, list_update: ListUpdate
) -> SearchResult:
    """The algorithm of one local search from the run's start."""
    return local_search(run.start, neighbourhood, pivoting, choice, list_update)


def _search(
    adapter: Adapter,
    start: Any,
    neighbourhood: Neighbourhood,
    pivoting: Pivoting,
    choice: Choice,
    list_update: ListUpdate,
    J: float,
    rng: Generator,
    ledger: Ledger,
) -> SearchResult:
    """The loop that serves every variant: Step 0 builds the list, `pivoting` is Step 2, and the move is Step 3."""
    ledger.begin_at(adapter.copy(start), J, adapter.place("start", start))
    rule, observe = rule_for_one_search(choice)
    choose, status = chooser(rule, rng), "budget"
    with adapter.walk(ledger, start, J, neighbourhood, list_update, observe) as walk:
        while True:
            if found := pivoting(walk.improvable, walk, choose):
                walk.move(*found)
            elif not walk.list_again():
                break
        status = walk.improvable.status_when_empty
    result = ledger.result(adapter.result_class, status)
    # The run has kept the same solution, and the caller may change this one.
    return replace(result, solution=adapter.copy(result.solution))


def _adapter(start: Any, instance: Problem | None, run: Run | None) -> Adapter:
    known = (instance_of(start), instance, run.instance if run else None)
    if not isinstance(instance := next((each for each in known if each is not None), None), Problem):
        raise InputError(
            f"start must be a Policy, such as simulate returns, not {type(start).__name__}. "
            "For a solution of your own problem, pass its instance=… too."
        )
    require_methods("local_search", instance, "parts", "apply")
    return adapter_for(instance)


def _paid_value(adapter: Adapter, start: Any) -> float:
    charge(adapter.price_of_value)
    return finite_start(adapter.value(start))
