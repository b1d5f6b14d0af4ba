"""The paper's local search: take parts from the list, solve, move, and update the list."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.random import Generator, default_rng

from mvfexp.arguments import whole_number
from mvfexp.errors import InputError
from mvfexp.meter import Meter, charge, is_metered, metered
from mvfexp.near_misses import refuse_near_misses
from mvfexp.problem import Problem
from mvfexp.search.adapter import Adapter, adapter_for
from mvfexp.search.choices import CHOICES, Choice
from mvfexp.search.ledger import Ledger, Limits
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

    The four strategies are names, or functions or classes of your own. By default the seed is 0, and a move must gain
    more than rounding.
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
        None if choice is None else named("choice", choice, CHOICES),
        named("list_update", list_update, LIST_UPDATES),
    )
    if tolerance is None and run is not None:
        tolerance = run.ledger.tolerance
    limits = Limits.checked(max_evaluations, max_iterations, tolerance)
    rng = run.rng if run and seed is None else default_rng(0 if seed is None else whole_number("seed", seed))
    if run is None:
        refuse_near_misses(adapter.instance)
        adapter.prepare()
        is_alone = not is_metered()  # and not a part of some run's start or rule
        with metered(meter := Meter()):
            ledger = Ledger(adapter, meter, limits, only_feasible=is_alone)
            return search(finite_start(_paid_value(adapter, start)), rng, ledger)
    J = run.value_of_start(start) if run.adapter.is_instance(adapter.instance) else _paid_value(adapter, start)
    with searches_count_in(None):
        return search(J, rng, Ledger(adapter, run.ledger.meter, limits, run.ledger))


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
    choice: Choice | None,
    list_update: ListUpdate,
    J: float,
    rng: Generator,
    ledger: Ledger,
) -> SearchResult:
    ledger.begin_at(adapter.copy(start), J)
    # No gain leads away from an infinitely bad value. The algorithm that drew such a start goes on to its next.
    status = "infinite_start"
    if math.isfinite(J):
        status = "budget"
        with adapter.walk(ledger, start, J, neighbourhood, list_update, rng) as walk:
            walk.descend(pivoting, choice)
            status = walk.improvable.status_when_empty
    result = ledger.result(status)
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
    return adapter.value(start)
