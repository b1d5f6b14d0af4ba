"""The value of the time left, by dynamic programming: one table per instance, over (time left, w) on the threshold.

Stages do not depend on the clock, so each node's moves are listed once, and the sweep only interpolates.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mvfexp.control.stages import CLOSE, FADE, PULSE, RISE, SETTLE, longest_push, run_stage
from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.motion import CONGESTED, OFF, benefit, congested_exit, congested_flow, damped, half_period
from mvfexp.model.scales import Model

_STEP = 0.025
_FEWEST_ROWS, _MOST_ROWS = 100, 8000
# Smaller oscillations than this are lost in the table's interpolation, and left to the polish.
SMALLEST_EXIT = 0.01


class Table(NamedTuple):
    step: float
    nodes: Floats  # w, rising, with a node at 0
    values: Floats  # (row, node), where a row is a step of time left
    actions: Floats  # (action, 3): the stages to choose from


@lru_cache(maxsize=4)
def value_table(model: Model, fineness: int) -> Table:
    """`fineness` multiplies the grid in every direction."""
    rows = fineness * min(max(math.ceil(model.horizon / _STEP * max(1, model.rho**0.5 / 2)), _FEWEST_ROWS), _MOST_ROWS)
    nodes = _nodes(model, fineness)
    table = Table(model.horizon / rows, nodes, np.zeros((rows + 2, len(nodes))), _actions(fineness))
    _enter_endings(model, table)
    # Moves shorter than a step read their own row, and mostly lead towards w = 0.
    order = np.argsort(np.abs(nodes), kind="stable")
    _sweep(model, table, np.concatenate((order[np.abs(nodes[order]) < 0.05], order)))
    return table


def _nodes(model: Model, fineness: int) -> Floats:
    """Dense near 0. No normal epoch leaves at w ≥ 1, and no congested one ends lower than full advertising from there."""
    inner = (np.arange(1, 40 * fineness + 1) / (40 * fineness)) ** 1.5
    reach = max(0.5, -1 - congested_exit(model, 1.0, 1.0, model.B, 1.0)[1])
    count = fineness * min(60, math.ceil(16 * max(1.0, reach) ** 0.5))
    outer = 1 + np.expm1(np.arange(1, count + 1) / count * math.log1p(2 * reach)) / 2
    return np.concatenate((-outer[::-1], -inner[::-1], [0.0], inner))


def _actions(fineness: int) -> Floats:
    def shares(steps: int) -> list[float]:
        return [step / (steps * fineness) for step in range(steps * fineness + 1)]

    # The best pulse nearly always starts at once, so the others get a coarser grid.
    pulses = [(PULSE, 0.0, b) for b in shares(28)] + [(PULSE, a * a, b) for a in shares(4)[1:] for b in shares(5)]
    rises = [(RISE, a * (1.5 - 0.5 * a), 0.0) for a in reversed(shares(28))]
    return np.array([(SETTLE, 0.0, 0.0), *rises, *pulses, (CLOSE, 0.0, 0.0), *((FADE, a, 0.0) for a in shares(6))])


@kernel
def is_allowed(model: Model, kind: float, y: float, w: float) -> bool:
    """Between −B and 0 either regime can come next."""
    return (y < 1 or w < 0) if kind <= FADE else (y >= 1 and w > -model.B)


@kernel
def locate(nodes: Floats, w: float) -> tuple[int, float]:
    """The node below w, and the share of the way from it to the next."""
    low, high = 0, len(nodes) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= w else (low, middle)
    return low, min(max((w - nodes[low]) / (nodes[high] - nodes[low]), 0.0), 1.0)


@kernel
def look_up(table: Table, left: float, w: float) -> float:
    """Past the last row it extrapolates."""
    place = max(left, 0.0) / table.step
    row = min(int(place), len(table.values) - 2)
    node, across = locate(table.nodes, w)
    values = table.values
    earlier = values[row, node] + across * (values[row, node + 1] - values[row, node])
    later = values[row + 1, node] + across * (values[row + 1, node + 1] - values[row + 1, node])
    return float(earlier + (place - row) * (later - earlier))


@kernel
def _enter_endings(model: Model, table: Table) -> None:
    """Epochs that last until the horizon. They advertise until the visitors still to come no longer pay for it."""
    normal_stop, congested_stop = math.acosh(1 + model.c), 0.0
    while congested_stop < model.horizon and (1 - model.kappa) * damped(model, congested_stop)[1] <= model.c:
        congested_stop += 0.2 * table.step
    for node, w in enumerate(table.nodes):
        most_push = sum(longest_push(model, 1.0, w))
        for row in range(1, min(len(table.values), int(6 / table.step)) if w < 0 else 0):
            left = row * table.step
            share = min(1.0, max(0.0, left - normal_stop) / most_push)
            table.values[row, node] = max(0.0, run_stage(model, FADE, share, 0.0, (left, 1.0, w))[0])
        for row in range(1, len(table.values)):
            left = row * table.step
            pulse = max(0.0, left - congested_stop)
            y_off, w_off = congested_flow(model, 1.0, w, model.B, pulse)
            y_end, w_end = congested_flow(model, y_off, w_off, OFF, left - pulse)
            if left >= half_period(model) or (y_end < 1 and y_off < 1):
                break
            if y_end >= 1:
                value = benefit(model, CONGESTED, model.B * pulse / left, 1.0, w, w_end, left)
                table.values[row, node] = max(table.values[row, node], value)


@kernel
def _list_moves(model: Model, table: Table) -> tuple[Floats, Floats, Floats]:
    """Per node and move: (gain, four interpolation weights), (rows back, node reached); and per node the count."""
    nodes = table.nodes
    weights = np.zeros((len(nodes), len(table.actions), 5))
    places = np.zeros((len(nodes), len(table.actions), 2), np.int64)
    counts = np.zeros(len(nodes), np.int64)
    for node, w in enumerate(nodes):
        for kind, a, b in table.actions:
            if is_allowed(model, kind, 1.0, w):
                gain, duration, w_exit, is_open = run_stage(model, kind, a, b, (2 * model.horizon + 1, 1.0, w))
                useful = duration > 1e-9 and gain > -math.inf
                if is_open:
                    useful &= kind != FADE and (kind == SETTLE or abs(w_exit) >= SMALLEST_EXIT)
                if useful:
                    back, move = math.ceil(duration / table.step), counts[node]
                    later, (reached, across) = back - duration / table.step, locate(nodes, w_exit)
                    weights[node, move, 0] = gain
                    weights[node, move, 1] = is_open * (1 - later) * (1 - across)
                    weights[node, move, 2] = is_open * (1 - later) * across
                    weights[node, move, 3] = is_open * later * (1 - across)
                    weights[node, move, 4] = is_open * later * across
                    places[node, move, 0], places[node, move, 1] = back, back * len(nodes) - reached
                    counts[node] += 1
    return weights, places, counts


@kernel
def _sweep(model: Model, table: Table, order: Floats) -> None:
    weights, places, counts = _list_moves(model, table)
    width = len(table.nodes)
    values = table.values.reshape(-1)
    for row in range(1, len(table.values)):
        start = row * width
        # More time is never worse, and at w = 0 it earns a rest's benefit. Elsewhere that is a close first guess.
        for node in range(width):
            rested = table.step if table.nodes[node] == 0 else 0.0
            values[start + node] = max(values[start + node], values[start - width + node] + rested)
        for node in order:
            best = values[start + node]
            for move in range(counts[node]):
                if places[node, move, 0] <= row:
                    at = np.uint64(start - places[node, move, 1])
                    above = at + np.uint64(width)
                    one = np.uint64(1)
                    earlier = weights[node, move, 1] * values[at] + weights[node, move, 2] * values[at + one]
                    later = weights[node, move, 3] * values[above] + weights[node, move, 4] * values[above + one]
                    best = max(best, weights[node, move, 0] + earlier + later)
            values[start + node] = best
