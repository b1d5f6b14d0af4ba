"""Pivoting rules: which improvement to take. Each is Step 2 of one of the paper's algorithms (sections 2 and 6).

`examine.optimum` and `examine.first_better` run the same solver in the same order of probes; the second stops early.
"""

from collections.abc import Callable, Sequence

from mvfexp.museum.control.moves import Move
from mvfexp.museum.search.chain import Interval
from mvfexp.search.improvable import Found, Improvable
from mvfexp.search.walk import Walk

Choose = Callable[[Sequence[Interval]], Interval]
Pivoting = Callable[[Improvable, Walk, Choose], Found | None]


def best(improvable: Improvable, examine: Walk, choose: Choose) -> Found | None:
    """Maximum depth: the best solution over all intervals in the list."""
    leader: Found | None = None
    for interval in list(improvable.candidates):
        move = examine.optimum(interval)
        if move is not None:
            improvable.remember(interval, move)
        if move is not None and (leader is None or move.gain > leader[1].gain):
            leader = interval, move
        else:
            improvable.discard(interval)
    return improvable.best_remembered() or leader


def first_optimal(improvable: Improvable, examine: Walk, choose: Choose) -> Found | None:
    """Version I: the optimum of the first chosen interval that improves."""
    return _first_improvement(improvable, examine.optimum, choose)


def first_better(improvable: Improvable, examine: Walk, choose: Choose) -> Found | None:
    """Version II: the first better solution found on a chosen interval."""
    return _first_improvement(improvable, examine.first_better, choose)


def _first_improvement(
    improvable: Improvable, solve: Callable[[Interval], Move | None], choose: Choose
) -> Found | None:
    while improvable.candidates:
        interval = choose(improvable.candidates)
        if (move := solve(interval)) is not None:
            return interval, move
        improvable.discard(interval)
    return None


PIVOTING_RULES = {rule.__name__: rule for rule in (best, first_optimal, first_better)}
