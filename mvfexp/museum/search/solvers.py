"""The one protocol of all subproblem solvers: the neighbourhoods, users' own, and the tail's.

A solver is called with an interval and `enough`, the gain in J at which it may stop looking. It yields ever better
answers, of which Version II takes the first that gains enough and Version I the last. One with a single answer may
return it instead, and None means that it found nothing. An answer is a Move, or arcs, which are checked.

Asked for a random move, better or worse, a solver with a parameter `rng` gets a generator there.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.museum.control.moves import Move, move_to
from mvfexp.museum.control.subproblems import Tails
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.rows import DURATION, TIME, W_END, Y_END, W, Y, without_empty_arcs
from mvfexp.museum.model.verification import check_arcs, read_arcs, show
from mvfexp.museum.search.chain import Interval, links_from

Answer = Move | Sequence[Any] | None
Solver = Callable[..., Answer | Iterator[Answer]]

# In scaled units. Tighter than for a file, so that the policy which results still passes as one.
_JUMP, _ROUNDING = 5e-8, 1e-10


class AtRandom(float):
    """The `enough` of a request for a random move. Its value is the least gain, below 0, of any use.

    It also carries the generator, for a solver without the parameter `rng`, or one that such a function wraps.
    """

    __slots__ = ("rng",)
    rng: Generator

    def __new__(cls, least: float, rng: Generator) -> "AtRandom":
        request = super().__new__(cls, least)
        request.rng = rng
        return request


def generator_of(enough: float, rng: Generator | None) -> Generator | None:
    """The generator of a request for a random move, whichever way it came."""
    return enough.rng if isinstance(enough, AtRandom) else rng


def tail_solver() -> Solver:
    """The solver of final intervals, for one search."""
    tails = Tails()

    def solve(interval: Interval, enough: float) -> Iterator[Move]:
        instance = interval.instance
        return tails.better_moves(instance.model, interval.scaled_epochs, enough / instance.units.benefit)

    return solve


def as_move(interval: Interval, answer: Answer) -> Move | None:
    if answer is None or isinstance(answer, Move):
        return answer
    try:
        return move_to(_replacement_rows(interval, answer), interval.scaled_epochs)
    except InputError as error:
        raise InputError(f"The neighbourhood's answer for {interval} is wrong: {error}") from None


def _replacement_rows(interval: Interval, answer: object) -> Floats:
    """The rows of an answer's arcs, laid end to end. They must end at the cycle's own time, y and w."""
    instance, old = interval.instance, interval.arcs
    start, arcs, t = (old[0].t, old[0].x, old[0].y, old[0].z), [], old[0].t
    for arc in read_arcs(answer):
        arcs.append(arc._replace(t=t))
        t += arc.duration
    (rows, end), (old_rows, old_end) = check_arcs(instance, arcs, start), check_arcs(instance, old, start)
    # Measured from the next epoch's start, or each move could add its own jump to that of the one before.
    _, _, onward = islice(links_from(interval.link), 3)
    joint = onward.epoch.rows[0, [TIME, Y, W]]
    allowed = max(_JUMP, abs(_end(old_rows) - joint).max() + _ROUNDING)
    if not len(rows) or abs(_end(rows) - joint).max() > allowed:
        raise InputError(
            f"it ends at (t, x, y, z) = {show(end)}, but must have the t, y and a_x*x - a_z*z of {show(old_end)}."
        )
    rows = without_empty_arcs(rows)
    rows[0, [TIME, Y, W]] = old_rows[0, [TIME, Y, W]]
    rows[-1, DURATION] += _end(old_rows)[0] - _end(rows)[0]
    rows[-1, [Y_END, W_END]] = 1.0, old_rows[-1, W_END]
    return rows


def _end(rows: Floats) -> Floats:
    return np.array((rows[-1, TIME] + rows[-1, DURATION], rows[-1, Y_END], rows[-1, W_END]))
