"""The paper's local search: take intervals from the list, solve, splice, and update the list."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import index
from typing import Any

from numpy.random import Generator, default_rng

from mvfexp.control.moves import Move
from mvfexp.errors import InputError
from mvfexp.model.arguments import whole_number
from mvfexp.model.policy import Policy
from mvfexp.search.chain import Chain, Change, Interval
from mvfexp.search.choices import CHOICES
from mvfexp.search.examiner import BudgetSpentError, Examiner
from mvfexp.search.list_updates import LIST_UPDATES, Found, Improvable
from mvfexp.search.neighbourhoods import NEIGHBOURHOODS, Neighbourhood
from mvfexp.search.parameters import suggestion
from mvfexp.search.pivoting import PIVOTING_RULES, Choose
from mvfexp.search.run import Run, SearchResult, execute

Choice = Callable[[Sequence[Interval], Generator], int]
Pivoting = Callable[[Improvable, Examiner, Choose], Found | None]
ListUpdate = Callable[[list[Interval]], Improvable]


def local_search(
    start: Policy,
    neighbourhood: str | Neighbourhood = "cycle_preserving",
    pivoting: str = "first_optimal",
    choice: str | Choice = "first",
    list_update: str = "complete",
    seed: int = 0,
    max_evaluations: int | None = None,
    *,
    max_iterations: int | None = None,
    tolerance: float = 1e-9,
) -> SearchResult:
    """Improve a policy until no interval gains more than `tolerance` · α·ȳ·T̄, or a budget is spent.

    The neighbourhood and the choice rule are names, or functions of your own.
    """
    if not isinstance(start, Policy):
        raise InputError(f"start must be a Policy, such as simulate returns, not {type(start).__name__}.")
    algorithm = partial(
        descend,
        neighbourhood=_named("neighbourhood", neighbourhood, NEIGHBOURHOODS),
        pivoting=_named("pivoting", pivoting, PIVOTING_RULES),
        choice=_named("choice", choice, CHOICES),
        list_update=_named("list_update", list_update, LIST_UPDATES),
    )
    rng = default_rng(whole_number("seed", seed))
    return execute(
        algorithm,
        start.instance,
        lambda instance, rng: start,
        rng,
        rng,
        max_evaluations=max_evaluations,
        max_iterations=max_iterations,
        tolerance=tolerance,
    )


def descend(
    run: Run, neighbourhood: Neighbourhood, pivoting: Pivoting, choice: Choice, list_update: ListUpdate
) -> None:
    """One local search from the run's start."""
    _, run._status = improve(run, run.start, neighbourhood, pivoting, choice, list_update)


def improve(
    run: Run, start: Policy, neighbourhood: Neighbourhood, pivoting: Pivoting, choice: Choice, list_update: ListUpdate
) -> tuple[Policy, str]:
    """The loop that serves every variant. Returns where it ends, and why."""
    chain = Chain(start)
    improvable, examine = list_update(chain.intervals()), Examiner(run, neighbourhood)
    choose = partial(_choose, choice, run.rng)
    status, moved = improvable.status_when_empty, False
    try:
        while found := pivoting(improvable, examine, choose):
            improvable.update(make_move(run, chain, *found))
            moved = True
            if run._iterations >= run._budget.iterations:
                raise BudgetSpentError
    except BudgetSpentError:
        status = "budget"
    policy = chain.policy() if moved else start
    run._keep(policy)
    return policy, status


def make_move(run: Run, chain: Chain, interval: Interval, move: Move) -> Change:
    change, time = chain.splice(interval, move), run.instance.units.time
    run._record(chain.J, "tail" if interval.is_final else "cycle", change.start * time, change.end * time)
    return change


def _choose(choice: Choice, rng: Generator, candidates: Sequence[Interval]) -> Interval:
    position = choice(candidates, rng)
    try:
        return candidates[index(position)]
    except (IndexError, TypeError):
        raise InputError(
            f"The choice rule returned {position!r}, but must return a position from 0 to {len(candidates) - 1}."
        ) from None


def _named(axis: str, option: object, known: Mapping[str, Any]) -> Any:
    if callable(option):
        return option
    if not isinstance(option, str) or option not in known:
        raise InputError(f"{axis} = {option!r} is unknown.{suggestion(option, known)}")
    return known[option]
