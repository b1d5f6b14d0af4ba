"""The value of the time left, by dynamic programming: one table per instance, for states on the threshold.

    V(left, w) = the most, over the stages that can start at w, of  gain + V(left − duration, exit w)

A row is a step of time left, and a column a value of w, called a node. There is one block of columns for when a normal
epoch comes next, and one for a congested epoch; between w = −B and 0 either can. What a stage does is the same at any
time, so each column's actions are run once, and `sweep` only interpolates.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mvfexp.museum.control.numerics.tolerances import SHORTEST_STAGE
from mvfexp.museum.control.plans.stages import FADE, PULSE, last_push, run_stage
from mvfexp.museum.control.tail.actions import action_grid, run_actions
from mvfexp.museum.control.tail.sweep import JUMP_COLUMNS, fill
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.motion import CONGESTED, OFF, benefit, congested_exit, congested_flow
from mvfexp.museum.model.oscillator import damped, half_period
from mvfexp.museum.model.scales import Model

# The time between rows. Interpolation errs with its square, and J grows with the horizon. So past a long horizon the
# step grows with the square root of that, and the error stays the same share of J.
_STEP, _LONG_HORIZON = 0.025, 20.0
_FEWEST_ROWS, _MOST_ROWS = 100, 8000


class Table(NamedTuple):
    # The time from one row to the next.
    step: float
    # w by column. It rises to 0 in the normal block, and from above −B to 1 in the congested block that follows.
    nodes: Floats
    normal_columns: int
    # By (column, row).
    values: Floats
    normal_actions: Floats
    congested_actions: Floats
    # How long before the horizon advertising in congestion stops paying.
    congested_stop: float


@lru_cache(maxsize=4)
def value_table(model: Model, fineness: int) -> Table:
    """`fineness` multiplies the grid in every direction."""
    fineness += _has_near_ties(model)
    rows = fineness * _rows(model)
    normal, congested = _nodes(model, fineness)
    nodes, step = np.concatenate((normal, congested)), model.horizon / rows
    values = np.zeros((len(nodes), rows + 2))
    table = Table(step, nodes, len(normal), values, *action_grid(model, fineness), _congested_stop(model, 0.1 * step))
    _enter_last_epochs(model, table)
    # A stage shorter than a step reads the row that is being filled, and mostly leads towards w = 0. So the columns
    # are filled from 0 outwards, and those nearest to 0 twice.
    order = np.argsort(np.abs(nodes), kind="stable")
    order = np.concatenate((order[np.abs(nodes[order]) < 0.05], order))
    # More time is never worse, and at w = 0 it earns what a rest does.
    fill(values, _jumps(model, table), step * (nodes == 0), order)
    return table


@kernel
def look_up(table: Table, normal_next: bool, left: float, w: float) -> float:
    """V(left, w), interpolated. Past the last row it is extrapolated."""
    column, across = _locate(table.nodes, table.normal_columns, normal_next, w)
    if column < 0:
        return -math.inf
    place, values = max(left, 0.0) / table.step, table.values
    row = min(int(place), values.shape[1] - 2)
    earlier = values[column, row] + across * (values[column + 1, row] - values[column, row])
    later = values[column, row + 1] + across * (values[column + 1, row + 1] - values[column, row + 1])
    return float(earlier + (place - row) * (later - earlier))


def _has_near_ties(model: Model) -> bool:
    """Whether keeping a small oscillation going earns about what a rest does. The difference goes with `surplus`."""
    surplus = 1 - model.kappa - model.rho**2 - model.c * model.g
    return abs(surplus) < 0.06 * (1 - model.kappa)


def _rows(model: Model) -> int:
    # A large rho makes congested epochs short.
    step = _STEP * math.sqrt(max(1.0, model.horizon / _LONG_HORIZON)) / max(1.0, math.sqrt(model.rho) / 2)
    return min(max(math.ceil(model.horizon / step), _FEWEST_ROWS), _MOST_ROWS)


def _nodes(model: Model, fineness: int) -> tuple[Floats, Floats]:
    """Dense near 0. No normal epoch leaves at w ≥ 1, and no congested one ends lower than full advertising does."""
    inner = (np.arange(1, 36 * fineness + 1) / (36 * fineness)) ** 1.5
    reach = max(0.5, -1 - congested_exit(model, 1.0, 1.0, model.B, 1.0)[1])
    count = fineness * min(60, math.ceil(16 * max(1.0, reach) ** 0.5))
    outer = 1 + np.expm1(np.arange(1, count + 1) / count * math.log1p(2 * reach)) / 2
    normal = np.concatenate((-outer[::-1], -inner[::-1], [0.0]))
    # Handing over to congestion below w = 0 is seldom best, so every other node will do.
    return normal, np.concatenate((normal[normal > -model.B][::-2][::-1], inner))


@kernel
def _congested_stop(model: Model, step: float) -> float:
    """A unit of push costs c, and brings S(t) more visitors in the time t that follows, each worth 1 − kappa."""
    time = 0.0
    while (1 - model.kappa) * damped(model, time)[1] <= model.c:
        time += step
        if model.kappa >= 1 or time > min(model.horizon, half_period(model)):
            return math.inf
    return time


@kernel
def _locate(nodes: Floats, normal_columns: int, normal_next: bool, w: float) -> tuple[int, float]:
    """The column below w, or −1 if there is none, and the share of the way to the next.

    The share is measured in w², because near 0 the value is linear in that.
    """
    low, high = (0, normal_columns - 1) if normal_next else (normal_columns, len(nodes) - 1)
    if w < nodes[low]:
        return (0 if normal_next else -1), 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= w else (low, middle)
    return low, min((w * w - nodes[low] ** 2) / (nodes[high] ** 2 - nodes[low] ** 2), 1.0)


@kernel
def _enter_last_epochs(model: Model, table: Table) -> None:
    """Epochs that last until the horizon. They advertise until the visitors still to come no longer pay for it."""
    for column, w in enumerate(table.nodes):
        for row in range(1, table.values.shape[1]):
            if column < table.normal_columns:
                value, can_last_longer = _last_normal_epoch(model, row * table.step, w)
            else:
                value, can_last_longer = _last_congested_epoch(model, row * table.step, w, table.congested_stop)
            table.values[column, row] = max(0.0, value)
            if not can_last_longer:
                break


@kernel
def _last_normal_epoch(model: Model, left: float, w: float) -> tuple[float, bool]:
    share = last_push(model, (left, 1.0, w))
    value, duration, _, _ = run_stage(model, FADE, share, 0.0, (left, 1.0, w))
    # With more time left it advertises for longer, and so may last to the horizon again.
    return value, duration >= (left if share == 1 else left - 2)


@kernel
def _last_congested_epoch(model: Model, left: float, w: float, stop: float) -> tuple[float, bool]:
    pulse = max(0.0, left - stop)
    y_off, w_off = congested_flow(model, 1.0, w, model.B, pulse) if pulse > 0 else (1.0, w)
    if left >= half_period(model) or y_off < 1:
        return 0.0, False
    y_end, w_end = congested_flow(model, y_off, w_off, OFF, left - pulse)
    if y_end < 1:
        return 0.0, stop < math.inf
    value = benefit(model, CONGESTED, model.B, 1.0, w, w_off, pulse)
    return value + benefit(model, CONGESTED, OFF, y_off, w_off, w_end, left - pulse), True


@kernel
def _jumps(model: Model, table: Table) -> Floats:
    """Every action from every column, as `sweep` takes them."""
    nodes, most = table.nodes, max(len(table.normal_actions), len(table.congested_actions))
    jumps, count = np.empty((len(nodes) * most, JUMP_COLUMNS)), 0
    for column, w in enumerate(nodes):
        normal = column < table.normal_columns
        actions = table.normal_actions if normal else table.congested_actions
        # With this much time left, the horizon cuts off no stage that fits in the table.
        outcomes = run_actions(model, actions, (2 * model.horizon + 1, 1.0, w))
        for index, (gain, duration, w_exit, is_open) in enumerate(outcomes):
            target, across = _locate(nodes, table.normal_columns, not (normal and is_open), w_exit)
            # A FADE that comes back to the threshold is a RISE. Without a crowd, a PULSE has nothing to wait for.
            kind, a = actions[index, 0], actions[index, 1]
            repeats_another = (kind == FADE and is_open) or (kind == PULSE and a > 0 and w <= 0)
            if duration > SHORTEST_STAGE and target >= 0 and not repeats_another:
                jump = (1.0 * column, gain, duration / table.step, 1.0 * target, across, 1.0 * is_open)
                for field in range(JUMP_COLUMNS):
                    jumps[count, field] = jump[field]
                count += 1
    return jumps[:count]
