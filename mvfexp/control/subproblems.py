"""The subproblems as the search poses them: epochs in, a move out, and the evaluations charged.

Each returns None unless it gains more than `least`, and stops at its first solution that gains more than `enough`.
"""

from collections.abc import Sequence
from dataclasses import replace

from numpy.random import Generator

from mvfexp.control.cycle.based import Options, best_bridge, random_bridge
from mvfexp.control.cycle.preserving import best_transition
from mvfexp.control.moves import Move, ScaledEpoch, joined_rows, move_to
from mvfexp.control.tail.solve import solve_tail
from mvfexp.model.meter import charge
from mvfexp.model.rows import W, Y
from mvfexp.model.scales import Model

_UNCHANGED = 1e-12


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


def replan_tail(model: Model, epochs: Sequence[ScaledEpoch], least: float, enough: float) -> Move | None:
    y, w = epochs[0].rows[0, Y : W + 1].tolist()
    current = sum(epoch.value for epoch in epochs)
    move = move_to(solve_tail(model, (model.horizon - epochs[0].start, y, w), current + enough), epochs)
    return replace(move, settles=move.gain <= enough) if move.gain > least else None


def bridge_epochs(
    model: Model, epochs: Sequence[ScaledEpoch], options: Options, rival: Move | None, least: float, enough: float
) -> Move | None:
    """The better of the `rival` move and the best bridge across the epochs."""
    if rival is not None and rival.gain > enough:
        return rival
    current = sum(epoch.value for epoch in epochs)
    to_beat = current + (least if rival is None else rival.gain)
    rows = best_bridge(model, joined_rows(epochs), options, to_beat, current + enough)
    if rows is not None:
        return move_to(rows, epochs)
    # What settles the narrower problem may not settle this one, whose solver is a heuristic.
    return rival and replace(rival, settles=False)


def bridge_at_random(model: Model, epochs: Sequence[ScaledEpoch], options: Options, rng: Generator) -> Move | None:
    rows = random_bridge(model, joined_rows(epochs), options, rng)
    return None if rows is None else move_to(rows, epochs)
