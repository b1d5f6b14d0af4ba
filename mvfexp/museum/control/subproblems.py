"""The subproblems as the search poses them: epochs in, a move out, and the evaluations charged.

Each stops at its first solution that gains more than `enough`. A cycle's gives None unless it gains more than `least`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from numpy.random import Generator

from mvfexp.meter import charge
from mvfexp.museum.control.cycle.based import Options, best_replacement, random_replacement
from mvfexp.museum.control.cycle.preserving import best_transition
from mvfexp.museum.control.moves import Move, ScaledEpoch, joined_rows, move_to
from mvfexp.museum.control.plans.stages import State
from mvfexp.museum.control.tail.solve import better_tails
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.rows import W, Y
from mvfexp.museum.model.scales import Model

_UNCHANGED = 1e-12
# A search has two final intervals at a time, and seldom comes back to an earlier one.
_MOST_UNFINISHED = 8


def retime_cycle(
    model: Model, first: ScaledEpoch, second: ScaledEpoch, least: float, enough: float, share: float = -1.0
) -> Move | None:
    """The cycle-preserving move. With a `share`, the transition goes that far across its window instead."""
    gain, rows, split, transition, value, evaluations = best_transition(
        model[:], first.rows, second.rows, enough, share
    )
    charge(evaluations)
    if not gain > least:
        return None
    new_first = ScaledEpoch(rows[:split], first.regime, first.start, transition, value)
    new_second = ScaledEpoch(
        rows[split:], second.regime, transition, second.end, first.value + second.value + gain - value
    )
    settles = gain <= enough and share < 0
    # An epoch that stays as it is gives its other cycle no reason to be examined again.
    if abs(transition - first.end) < _UNCHANGED:
        if abs(value - first.value) < _UNCHANGED:
            return Move(gain, [new_second], 1, 1, settles)
        if abs(new_second.value - second.value) < _UNCHANGED:
            return Move(gain, [new_first], 1, 0, settles)
    return Move(gain, [new_first, new_second], 2, 0, settles)


class Tails:
    """Solves one search's tail problems. One that was left at its first better move goes on from there if posed again.

    A tail problem depends only on the state at its start, so it may be the same although the tail itself has changed.
    """

    def __init__(self) -> None:
        # For each state, the rows that were found last, and those still to come.
        self._unfinished: dict[State, tuple[Floats, Iterator[Floats]]] = {}

    def better_moves(self, model: Model, epochs: Sequence[ScaledEpoch], enough: float) -> Iterator[Move]:
        y, w = epochs[0].rows[0, Y : W + 1].tolist()
        state = (model.horizon - epochs[0].start, y, w)
        if state in self._unfinished:
            # The move that was found last comes again, in case it was not made.
            rows, later = self._unfinished.pop(state)
            tails: Iterator[Floats] = chain([rows], later)
        else:
            tails = later = better_tails(model, state, sum(epoch.value for epoch in epochs), enough)
        if len(self._unfinished) >= _MOST_UNFINISHED:
            del self._unfinished[next(iter(self._unfinished))]
        for rows in tails:
            self._unfinished[state] = rows, later
            move = move_to(rows, epochs)
            move.settles = move.gain <= enough
            yield move
        del self._unfinished[state]


def replace_epochs(
    model: Model, epochs: Sequence[ScaledEpoch], options: Options, rival: Move | None, least: float, enough: float
) -> Move | None:
    """The better of the `rival` move and the best replacement for the epochs between their ends."""
    if rival is not None and rival.gain > enough:
        return rival
    current = sum(epoch.value for epoch in epochs)
    to_beat = current + (least if rival is None else rival.gain)
    rows = best_replacement(model, joined_rows(epochs), options, to_beat, current + enough)
    if rows is not None:
        return move_to(rows, epochs)
    # What settles the narrower problem may not settle this one, whose solver is a heuristic.
    return rival and replace(rival, settles=False)


def replace_at_random(model: Model, epochs: Sequence[ScaledEpoch], options: Options, rng: Generator) -> Move | None:
    rows = random_replacement(model, joined_rows(epochs), options, rng)
    return None if rows is None else move_to(rows, epochs)
