"""The subproblems as the search poses them: epochs in, a move out, and the evaluations charged.

Each returns None unless it gains more than `least`, and stops at its first solution that gains more than `enough`.
"""

from collections.abc import Sequence

from numpy.random import Generator

from mvfexp.control.bridge import Options, best_bridge, random_bridge
from mvfexp.control.cycle import best_transition
from mvfexp.control.moves import Move, Stretch, joined_rows, move_to
from mvfexp.control.tail import solve_tail
from mvfexp.model.meter import charge
from mvfexp.model.rows import W, Y
from mvfexp.model.scales import Model


def retime_cycle(
    model: Model, first: Stretch, second: Stretch, least: float, enough: float, share: float = -1.0
) -> Move | None:
    """The cycle-preserving move. With a `share`, the transition goes that far across its window instead."""
    gain, rows, split, evaluations = best_transition(tuple(model), first.rows, second.rows, enough, share)
    charge(evaluations)
    if not gain > least:
        return None
    new, settles = [Stretch(rows[:split]), Stretch(rows[split:])], gain <= enough and share < 0
    # An epoch that stays as it is gives its other cycle no reason to be examined again.
    if new[0].value == first.value and new[0].end == first.end:
        return Move(gain, new[1:], 1, 1, settles)
    if new[1].value == second.value and new[1].start == second.start:
        return Move(gain, new[:1], 1, 0, settles)
    return Move(gain, new, 2, 0, settles)


def replan_tail(model: Model, epochs: Sequence[Stretch], least: float, enough: float) -> Move | None:
    y, w = epochs[0].rows[0, Y : W + 1].tolist()
    current = sum(epoch.value for epoch in epochs)
    move = move_to(solve_tail(model, (model.horizon - epochs[0].start, y, w), current + enough), epochs)
    return move._replace(settles=move.gain <= enough) if move.gain > least else None


def bridge_epochs(
    model: Model, epochs: Sequence[Stretch], options: Options, rival: Move | None, least: float, enough: float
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
    return rival and rival._replace(settles=False)


def bridge_at_random(model: Model, epochs: Sequence[Stretch], options: Options, rng: Generator) -> Move | None:
    rows = random_bridge(model, joined_rows(epochs), options, rng)
    return None if rows is None else move_to(rows, epochs)
