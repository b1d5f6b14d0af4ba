"""Many local searches: from fresh starts, or from a perturbation of the solution so far."""

import math
from collections import deque
from statistics import median
from typing import Annotated, Literal

from mvfexp.errors import InputError
from mvfexp.problem import defines
from mvfexp.search.adapter import DEFAULT_STRENGTH
from mvfexp.search.choices import Choice
from mvfexp.search.improvable import Part
from mvfexp.search.local import local_search
from mvfexp.search.parameters import Between, Heat, Share
from mvfexp.search.pivoting import Pivoting
from mvfexp.search.requirements import has_own_solvers, requires
from mvfexp.search.run import Run
from mvfexp.search.walk import ListUpdate, Neighbourhood, Walk

Acceptance = Literal["better", "metropolis", "always", None]

# What a perturbation is on a problem without `perturb`.
_RANDOM_MOVES = 3
_REMEMBERED_LOSSES = 100


@requires("parts", "apply")
def multi_start(
    run: Run, neighbourhood: Neighbourhood, pivoting: Pivoting, choice: Choice | None, list_update: ListUpdate
) -> None:
    """Search from one start after another. A start rule that is not random has only one to give."""
    start = run.start
    while True:
        local_search(start, neighbourhood, pivoting, choice, list_update)
        if run.exhausted:
            return
        start, previous = run.draw_start(), start
        if not run.start_is_random and run.adapter.is_same(start, previous):
            return


@requires("parts", "apply")
def iterated_local_search(
    run: Run,
    neighbourhood: Neighbourhood,
    pivoting: Pivoting,
    choice: Choice | None,
    list_update: ListUpdate,
    strength: Share = DEFAULT_STRENGTH,
    acceptance: Acceptance = None,
    heat: Heat = 0.15,
) -> None:
    """Perturb, search what that disturbed, and accept the result or go back.

    Metropolis's rule, the default off the museum, has a temperature of `heat` times the median of the latest losses.
    """
    run.require_budget("Iterated local search")
    acceptance = acceptance or ("better" if has_own_solvers(type(run.instance)) else "metropolis")
    with run.walk(run.start, neighbourhood, list_update) as walk:
        walk.descend(pivoting, choice)
        current, losses = walk.save(), deque[float](maxlen=_REMEMBERED_LOSSES)
        while not run.exhausted:
            if _shake(run, walk, strength):
                walk.descend(pivoting, choice, confirm=False)
            gain = walk.gain_since(current)
            if acceptance == "metropolis" and gain < 0:
                losses.append(-gain)
                is_accepted = run.rng.random() < math.exp(gain / (heat * median(losses)))
            else:
                is_accepted = gain > 0 or acceptance != "better"
            if is_accepted:
                current = walk.save()
            else:
                walk.restore(current)


@requires("parts", "apply")
def variable_neighbourhood_search(
    run: Run,
    neighbourhood: Neighbourhood,
    pivoting: Pivoting,
    choice: Choice | None,
    list_update: ListUpdate,
    k_max: Annotated[int, Between(1, 10_000)] = 5,
) -> None:
    """Perturb k times, and search. A gain sets k back to 1; otherwise it grows, up to `k_max` and round again."""
    run.require_budget("Variable neighbourhood search")
    with run.walk(run.start, neighbourhood, list_update) as walk:
        walk.descend(pivoting, choice)
        current, k = walk.save(), 1
        while not run.exhausted:
            if _shake(run, walk, times=k):
                walk.descend(pivoting, choice, confirm=False)
            gain = walk.gain_since(current)
            k = 1 if gain > 0 else k % k_max + 1
            if gain >= 0:
                current = walk.save()
            else:
                walk.restore(current)


def _shake(run: Run, walk: Walk, strength: float = DEFAULT_STRENGTH, times: int = 1) -> bool:
    """Perturb the walk's solution, and list what that disturbed. Returns whether there is anything new to search."""
    problem = type(run.instance)
    if strength != DEFAULT_STRENGTH and not has_own_solvers(problem):
        raise InputError(f"algorithm.strength has no effect on {problem.__name__}, only on the museum.")
    if not defines(problem, "perturb"):
        return _move_at_random(run, walk, times * _RANDOM_MOVES) or walk.jump(run.draw_start())
    before = after = walk.solution
    for _ in range(times):
        if (after := run.adapter.perturbed(after, run.rng, strength)) is None:
            return False
    return walk.jump(after, None if has_own_solvers(problem) else run.instance.disturbed(before, after))


def _move_at_random(run: Run, walk: Walk, count: int) -> bool:
    """Each on a part that an earlier one disturbed, if there is one. Returns whether any part had a move."""
    tried: set[Part] = set()
    made = made_before_last_round = 0
    while made < count:
        parts = [part for part in walk.improvable.candidates.by_age if part not in tried]
        if parts := parts or [part for part in walk.parts if part not in tried]:
            tried.add(part := parts[run.rng.integers(len(parts))])
            if moves := walk.moves(part):
                walk.move(part, moves[int(run.rng.integers(len(moves)))])
                made += 1
        elif made > made_before_last_round:  # there are fewer parts than moves to make
            tried, made_before_last_round = set(), made
        else:
            break
    return made > 0
