"""Pivoting rules: which improvement to take (the paper's sections 2 and 6).

`examine.optimum` and `examine.first_better` run the same solver in the same order of probes; the second stops early.
"""

from collections.abc import Callable, Sequence

from mvfexp.search.chain import Interval
from mvfexp.search.examiner import Examiner
from mvfexp.search.list_updates import Found, Improvable, Optimum

Choose = Callable[[Sequence[Interval]], Interval]


def best(improvable: Improvable, examine: Examiner, choose: Choose) -> Found | None:
    """Maximum depth: the best solution over all intervals in the list."""
    return improvable.best_move(examine.optimum)


def first_optimal(improvable: Improvable, examine: Examiner, choose: Choose) -> Found | None:
    """Version I: the optimum of the first chosen interval that improves."""
    return _first_improvement(improvable, examine.optimum, choose)


def first_better(improvable: Improvable, examine: Examiner, choose: Choose) -> Found | None:
    """Version II: the first better solution found on a chosen interval."""
    return _first_improvement(improvable, examine.first_better, choose)


def _first_improvement(improvable: Improvable, solve: Optimum, choose: Choose) -> Found | None:
    while improvable.candidates:
        interval = choose(improvable.candidates)
        if (move := solve(interval)) is not None:
            return interval, move
        improvable.discard(interval)
    return None


PIVOTING_RULES = {rule.__name__: rule for rule in (best, first_optimal, first_better)}
