"""The value of the time left, by dynamic programming: one table per instance, over (time left, w) on the threshold.

It has one block of columns for a normal epoch to come, and one for a congested epoch; between w = −B and 0 both can.
Stages do not depend on the clock, so each column's moves are listed once, and the sweep only interpolates.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvfexp.control.plans.stages import CLOSE, FADE, PULSE, RISE, SETTLE, last_push, may_advertise_late, run_stage
from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.motion import CONGESTED, OFF, benefit, congested_exit, congested_flow
from mvfexp.model.oscillator import damped, half_period
from mvfexp.model.scales import Model

Integers = NDArray[np.int64]
Moves = tuple[Floats, Integers, Integers]

_STEP = 0.025
_BLOCK = 16
_FEWEST_ROWS, _MOST_ROWS = 100, 8000


class Table(NamedTuple):
    step: float
    nodes: Floats  # w by column: rising to 0 in the normal block, and from above −B to 1 in the congested block
    normal_columns: int
    values: Floats  # (column, row), where a row is a step of time left
    actions: Floats  # (action, 3): the stages to choose from
    # How long before the horizon advertising in congestion stops paying.
    congested_stop: float


@lru_cache(maxsize=4)
def value_table(model: Model, fineness: int) -> Table:
    """`fineness` multiplies the grid in every direction."""
    # Keeping a small oscillation going earns in proportion to this. Where it is near 0, many plans nearly tie.
    if abs(1 - model.kappa - model.rho**2 - model.c * model.g) < 0.06 * (1 - model.kappa):
        fineness += 1
    rows = fineness * min(max(math.ceil(model.horizon / _STEP * max(1, model.rho**0.5 / 2)), _FEWEST_ROWS), _MOST_ROWS)
    normal, congested = _nodes(model, fineness)
    nodes, step = np.concatenate((normal, congested)), model.horizon / rows
    values = np.zeros((len(nodes), rows + 2))
    table = Table(step, nodes, len(normal), values, _actions(model, fineness), _congested_stop(model, 0.1 * step))
    _enter_endings(model, table)
    # Moves shorter than a step read their own row, and mostly lead towards w = 0. So go outwards, and twice near 0.
    order = np.argsort(np.abs(nodes), kind="stable")
    _sweep(model, table, np.concatenate((order[np.abs(nodes[order]) < 0.05], order)))
    return table


def _nodes(model: Model, fineness: int) -> tuple[Floats, Floats]:
    """Dense near 0. No normal epoch leaves at w ≥ 1, and no congested one ends lower than full advertising does."""
    inner = (np.arange(1, 36 * fineness + 1) / (36 * fineness)) ** 1.5
    reach = max(0.5, -1 - congested_exit(model, 1.0, 1.0, model.B, 1.0)[1])
    count = fineness * min(60, math.ceil(16 * max(1.0, reach) ** 0.5))
    outer = 1 + np.expm1(np.arange(1, count + 1) / count * math.log1p(2 * reach)) / 2
    normal = np.concatenate((-outer[::-1], -inner[::-1], [0.0]))
    # Handing over to congestion below w = 0 is seldom best, so every other node will do.
    return normal, np.concatenate((normal[normal > -model.B][::-2][::-1], inner))


def _actions(model: Model, fineness: int) -> Floats:
    def shares(steps: int) -> list[float]:
        return [step / (steps * fineness) for step in range(steps * fineness + 1)]

    # The best pulse nearly always starts at once, so the others get a coarser grid.
    pulses = [(PULSE, 0.0, b * (0.2 + b * (1.3 - 0.5 * b))) for b in shares(32)]
    pulses += [(PULSE, a * (0.4 + 0.4 * a), b * (0.5 + 0.5 * b)) for a in shares(4)[1:] for b in shares(8)]
    rises = [(RISE, a * (1.5 - 0.5 * a), 0.0) for a in reversed(shares(28))]
    if may_advertise_late(model):
        rises += [(RISE, 1 - a * a, b) for a in shares(6)[1:] for b in shares(2)[1:]]
    return np.array([(SETTLE, 0.0, 0.0), *rises, *pulses, (CLOSE, 0.0, 0.0), *((FADE, a, 0.0) for a in shares(6))])


@kernel
def _congested_stop(model: Model, step: float) -> float:
    """A unit of push brings `odd` more visitors in the time that follows."""
    time = 0.0
    while (1 - model.kappa) * damped(model, time)[1] <= model.c:
        time += step
        if time > min(model.horizon, half_period(model)):
            return math.inf
    return time


@kernel
def locate(table: Table, normal_next: bool, w: float) -> tuple[int, float]:
    """The column below w, or −1, and the share of the way to the next. Near 0 the value goes with w², so this does."""
    nodes = table.nodes
    low, high = (0, table.normal_columns - 1) if normal_next else (table.normal_columns, len(nodes) - 1)
    if w < nodes[low]:
        return (0 if normal_next else -1), 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= w else (low, middle)
    return low, min((w * w - nodes[low] ** 2) / (nodes[high] ** 2 - nodes[low] ** 2), 1.0)


@kernel
def look_up(table: Table, normal_next: bool, left: float, w: float) -> float:
    """Past the last row it extrapolates."""
    column, across = locate(table, normal_next, w)
    if column < 0:
        return -math.inf
    place, values = max(left, 0.0) / table.step, table.values
    row = min(int(place), values.shape[1] - 2)
    earlier = values[column, row] + across * (values[column + 1, row] - values[column, row])
    later = values[column, row + 1] + across * (values[column + 1, row + 1] - values[column, row + 1])
    return float(earlier + (place - row) * (later - earlier))


@kernel
def _enter_endings(model: Model, table: Table) -> None:
    """Epochs that last until the horizon. They advertise until the visitors still to come no longer pay for it."""
    for column, w in enumerate(table.nodes):
        for row in range(1, table.values.shape[1]):
            left = row * table.step
            if column < table.normal_columns:
                value, duration, _, _ = run_stage(model, FADE, last_push(model, (left, 1.0, w)), 0.0, (left, 1.0, w))
                if duration < left - 2:
                    break
            else:
                pulse = max(0.0, left - table.congested_stop)
                y_off, w_off = congested_flow(model, 1.0, w, model.B, pulse)
                y_end, w_end = congested_flow(model, y_off, w_off, OFF, left - pulse)
                if left >= half_period(model) or y_off < 1:
                    break
                value = benefit(model, CONGESTED, model.B * pulse / left, 1.0, w, w_end, left) if y_end >= 1 else 0.0
            table.values[column, row] = max(0.0, value)


@kernel
def _list_moves(model: Model, table: Table) -> Moves:
    """By column and move: (gain, four interpolation weights), and (rows back, the cell read from row 0).

    By column: how many moves are shorter than a block of rows, and fill its list from the front; and where the others,
    which fill it from the back, begin.
    """
    width, room = len(table.nodes), len(table.actions)
    weights, places = np.zeros((width, room, 5)), np.zeros((width, room, 2), np.int64)
    limits = np.zeros((width, 2), np.int64)
    for column, w in enumerate(table.nodes):
        short, long = 0, room
        for kind, a, b in table.actions:
            if (kind <= FADE) != (column < table.normal_columns):
                continue
            gain, duration, w_exit, is_open = run_stage(model, kind, a, b, (2 * model.horizon + 1, 1.0, w))
            reached, across = locate(table, kind > FADE or not is_open, w_exit)
            # A FADE that comes back to the threshold is a RISE.
            if duration > 1e-9 and reached >= 0 and not (is_open and kind == FADE):
                back = math.ceil(duration / table.step)
                move, short, long = (short, short + 1, long) if back <= _BLOCK else (long - 1, short, long - 1)
                later = back - duration / table.step
                weights[column, move, 0] = gain
                weights[column, move, 1] = is_open * (1 - later) * (1 - across)
                weights[column, move, 2] = is_open * (1 - later) * across
                weights[column, move, 3] = is_open * later * (1 - across)
                weights[column, move, 4] = is_open * later * across
                places[column, move, 0], places[column, move, 1] = back, reached * table.values.shape[1] - back
        limits[column, 0], limits[column, 1] = short, long
    return weights, places, limits


@kernel
def _sweep(model: Model, table: Table, order: Integers) -> None:
    moves, height = _list_moves(model, table), table.values.shape[1]
    for first in range(1, height, _BLOCK):
        rows = (first, min(first + _BLOCK, height))
        _apply_long_moves(table.values, moves, rows)
        _apply_short_moves(table, moves, rows, order)


@kernel
def _apply_long_moves(values: Floats, moves: Moves, rows: tuple[int, int]) -> None:
    """They read only finished rows, so each is applied to the whole block at once, in vector instructions."""
    (weights, places, limits), (first, last) = moves, rows
    cells, best = values.reshape(-1), np.empty(_BLOCK)
    # Unsigned indices spare the check for a negative one.
    up, over = np.uint64(1), np.uint64(values.shape[1])
    for column in range(len(values)):
        best.fill(0.0)
        for move in range(limits[column, 1], weights.shape[1]):
            gain, w1, w2, w3, w4 = weights[column, move]
            cell = places[column, move, 1] + first
            for row in range(max(0, places[column, move, 0] - first), last - first):
                at = np.uint64(cell + row)
                value = gain + w1 * cells[at] + w2 * cells[at + over] + w3 * cells[at + up] + w4 * cells[at + over + up]
                best[np.uint64(row)] = max(value, best[np.uint64(row)])
        for row in range(first, last):
            values[column, row] = max(values[column, row], best[row - first])


@kernel
def _apply_short_moves(table: Table, moves: Moves, rows: tuple[int, int], order: Integers) -> None:
    (weights, places, limits), values, cells = moves, table.values, table.values.reshape(-1)
    up, over = np.uint64(1), np.uint64(values.shape[1])
    for row in range(*rows):
        # More time is never worse, and at w = 0 it earns a rest's benefit.
        for column, w in enumerate(table.nodes):
            values[column, row] = max(values[column, row], values[column, row - 1] + table.step * (w == 0))
        for column in order:
            best = values[column, row]
            for move in range(limits[column, 0]):
                if places[column, move, 0] <= row:
                    at = np.uint64(places[column, move, 1] + row)
                    earlier = weights[column, move, 1] * cells[at] + weights[column, move, 2] * cells[at + over]
                    later = weights[column, move, 3] * cells[at + up] + weights[column, move, 4] * cells[at + over + up]
                    best = max(best, weights[column, move, 0] + earlier + later)
            values[column, row] = best
