"""The one protocol of all subproblem solvers: the neighbourhoods, users' own, and the tail's.

A solver is called with an interval and `enough`, the gain in J at which it may stop looking. It yields ever better
answers, of which Version II takes the first that gains enough and Version I the last. One with a single answer may
return it instead, and None means that it found nothing. An answer is a Move, or arcs, which are checked.

Asked for a random move, better or worse, a solver with a parameter `rng` gets a generator there.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.museum.control.moves import Move, move_to
from mvfexp.museum.control.subproblems import Tails
from mvfexp.museum.model.policy import replacement_rows
from mvfexp.museum.search.chain import Interval

Answer = Move | Sequence[Any] | None
Solver = Callable[..., Answer | Iterator[Answer]]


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
        return move_to(replacement_rows(interval.instance, interval.arcs, answer), interval.scaled_epochs)
    except InputError as error:
        raise InputError(f"The neighbourhood's answer for {interval} is wrong: {error}") from None
