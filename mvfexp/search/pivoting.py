"""Pivoting rules: which improvement to take. Each is Step 2 of one of the paper's algorithms (sections 2 and 6).

`examine.optimum` and `examine.first_better` run the same solver in the same order of probes; the second stops early.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from mvfexp.search.improvable import Found, Improvable, Move, Part


class Examiner(Protocol):
    """What a pivoting rule uses of a walk."""

    def optimum(self, interval: Part) -> Move | None: ...

    def first_better(self, interval: Part) -> Move | None: ...


Choose = Callable[[Sequence[Part]], Part]
Pivoting = Callable[[Improvable, Examiner, Choose], Found | None]


def best(improvable: Improvable, examine: Examiner, choose: Choose) -> Found | None:
    """Maximum depth: the best solution over all parts in the list."""
    leader: Found | None = None
    for part in list(improvable.candidates):
        move = examine.optimum(part)
        if move is not None:
            improvable.remember(part, move)
        if move is not None and (leader is None or move.gain > leader[1].gain):
            leader = part, move
        else:
            improvable.discard(part)
    return improvable.best_remembered() or leader


def first_optimal(improvable: Improvable, examine: Examiner, choose: Choose) -> Found | None:
    """Version I: the optimum of the first chosen part that improves."""
    return _first_improvement(improvable, examine.optimum, choose)


def first_better(improvable: Improvable, examine: Examiner, choose: Choose) -> Found | None:
    """Version II: the first better solution found on a chosen part."""
    return _first_improvement(improvable, examine.first_better, choose)


def _first_improvement(improvable: Improvable, solve: Callable[[Part], Move | None], choose: Choose) -> Found | None:
    candidates = improvable.candidates
    while candidates.by_age:
        part = choose(candidates)
        if (move := solve(part)) is not None:
            return part, move
        improvable.discard(part)
    return None


PIVOTING_RULES = {rule.__name__: rule for rule in (best, first_optimal, first_better)}
