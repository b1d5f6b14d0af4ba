"""Arcs as users see them, in their own units and with the visitor counts, and the way there from rows and back."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.motion import (
    CONGESTED,
    HOLD,
    NORMAL,
    REST,
    benefit,
    excess_visitors,
    flow,
    normal_visitors,
    total_push,
)
from mvfexp.museum.model.rows import COLUMNS, CONTROL, DURATION, REGIME, SHORTEST_ARC, TIME, VALUE, W_END, Y_END, W, Y
from mvfexp.museum.model.scales import Model

REGIMES = ("normal", "congested", "rest")
# The normal regime amplifies rounding by exp(t), so a longer arc is written in parts, each with its own start.
_LONGEST_NORMAL_ARC = 8.0


class Arc(NamedTuple):
    """A spell in one regime under one control: a constant v, or "hold" for v = −w/b. x, y and z are at its start."""

    t: float
    duration: float
    regime: str
    control: float | Literal["hold"]
    x: float
    y: float
    z: float


_ARC_FIELDS = len(Arc._fields)


def arcs_from_rows(instance: Instance, rows: Floats, x: float = 0.0, z: float = 0.0) -> tuple[Arc, ...]:
    """Rows carry only the reputation, so the counts are added up here, from x and z at the first row."""
    return arcs_of(arc_table(instance, rows, x, z))


def arcs_of(table: Floats) -> tuple[Arc, ...]:
    t, duration, codes, controls, *states = table.tolist()
    regimes = [REGIMES[int(code)] for code in codes]
    return tuple(map(Arc, t, duration, regimes, ["hold" if math.isnan(v) else v for v in controls], *states))


def table_of(arcs: Sequence[Arc]) -> Floats:
    coded = [
        (t, duration, REGIMES.index(regime), math.nan if control == "hold" else control, *state)
        for t, duration, regime, control, *state in arcs
    ]
    return np.array(coded, float).reshape(-1, _ARC_FIELDS).T


def arc_table(instance: Instance, rows: Floats, x: float = 0.0, z: float = 0.0) -> Floats:
    """A line of numbers for each field of Arc. A regime is its place in REGIMES, and a hold is NaN."""
    scales = instance.exact_model.rho, instance.model.B, instance.v_bar, *instance.units[:3]
    return _arc_table(scales, _in_short_parts(rows), float(x), float(z))


def rows_from_arcs(instance: Instance, arcs: Sequence[Arc]) -> Floats:
    """Each row's end is where its own start leads, whether or not the next arc starts there."""
    units = instance.units
    rows = np.zeros((len(arcs), COLUMNS))
    for row, arc in zip(rows, arcs, strict=True):
        row[: W + 1] = (
            arc.t / units.time,
            arc.duration / units.time,
            REGIMES.index(arc.regime),
            HOLD if arc.control == "hold" else max(0.0, arc.control / instance.v_bar * instance.model.B),
            arc.y / units.attendance,
            (instance.a_x * arc.x - instance.a_z * arc.z) / units.reputation,
        )
    follow_rows(instance.model, rows)
    return rows


def rows_until(model: Model, rows: Floats, t: float) -> Floats:
    """The rows up to a scaled time. One that is within rounding of a joint means that joint."""
    rounding = SHORTEST_ARC * max(1.0, t)
    rows = rows[rows[:, TIME] < t - rounding]
    if len(rows) and rows[-1, TIME] + rows[-1, DURATION] > t + rounding:
        last = rows[-1]
        part = next(part for part in _in_short_parts(rows[-1:])[::-1] if part[TIME] < t)
        last[DURATION] = t - last[TIME]
        last[[Y_END, W_END]] = flow(model, part[REGIME], part[CONTROL], part[Y], part[W], t - part[TIME])
        last[VALUE] = benefit(model, last[REGIME], last[CONTROL], last[Y], last[W], last[W_END], last[DURATION])
    return rows


@kernel
def follow_rows(model: Model, rows: Floats) -> None:
    """Fill in each row's end state and value."""
    for row in rows:
        regime, control, duration = row[REGIME], row[CONTROL], row[DURATION]
        row[Y_END], row[W_END] = flow(model, regime, control, row[Y], row[W], duration)
        row[VALUE] = benefit(model, regime, control, row[Y], row[W], row[W_END], duration) if duration > 0 else 0.0


@kernel
def visitors_and_pushes(model: Model, rows: Floats) -> tuple[Floats, Floats]:
    """The integrals of y and of u over each row."""
    came, pushes = np.empty(len(rows)), np.empty(len(rows))
    for index, row in enumerate(rows):
        regime, control, y, w, w_end, duration = row[REGIME], row[CONTROL], row[Y], row[W], row[W_END], row[DURATION]
        pushes[index] = total_push(model, regime, control, y, w, w_end, duration)
        if regime == NORMAL:
            came[index] = normal_visitors(control, y, w, w_end, duration)
        else:
            came[index] = duration + (excess_visitors(model, control, y, w, duration) if regime == CONGESTED else 0.0)
    return came, pushes


@kernel
def visitors(rho: float, rows: Floats) -> Floats:
    """The satisfied and the unsatisfied visitors of each row, as two lines."""
    came = np.empty((2, len(rows)))
    for index, row in enumerate(rows):
        came[0, index], came[1, index] = _visitors_in(rho, row[REGIME], row[W_END] - row[W], row[DURATION])
    return came


def state_after(instance: Instance, rows: Floats, x: float, z: float) -> tuple[float, float, float]:
    """(x, y, z) at the end of these rows, from x and z at their start, in the user's units."""
    satisfied, unsatisfied = (visitors(instance.exact_model.rho, rows).sum(axis=1) * instance.units.visitors).tolist()
    return x + satisfied, float(rows[-1, Y_END]) * instance.y_bar if len(rows) else instance.y0, z + unsatisfied


@kernel
def _arc_table(scales: tuple[float, ...], rows: Floats, x: float, z: float) -> Floats:
    """The counts are summed by epoch, so that a move which keeps w at the transitions keeps them."""
    rho, B, v_bar, time, attendance, visitor = scales
    table = np.empty((_ARC_FIELDS, len(rows)))
    first, came_before = 0, (0.0, 0.0)  # the row that began the epoch, and the counts there
    for index, row in enumerate(rows):
        began, share = rows[first], row[CONTROL] / B
        since = _visitors_in(rho, began[REGIME], row[W] - began[W], row[TIME] - began[TIME])
        came = came_before[0] + since[0], came_before[1] + since[1]
        if row[REGIME] != began[REGIME]:
            first, came_before = index, came
        v = math.nan if share < 0 else v_bar if share > 1 - 1e-12 else share * v_bar
        state = x + came[0] * visitor, row[Y] * attendance, z + came[1] * visitor
        for field, value in enumerate((row[TIME] * time, row[DURATION] * time, row[REGIME], v, *state)):
            table[field, index] = value
    return table


@kernel
def _visitors_in(rho: float, regime: float, change_in_w: float, duration: float) -> tuple[float, float]:
    if regime == REST:
        unsatisfied = duration / (1 + rho)
        return rho * unsatisfied, unsatisfied
    return (change_in_w, 0.0) if regime == NORMAL else (0.0, change_in_w / -rho)


def _in_short_parts(rows: Floats) -> Floats:
    long = (rows[:, REGIME] == NORMAL) & (rows[:, CONTROL] != HOLD) & (rows[:, DURATION] > _LONGEST_NORMAL_ARC)
    if not long.any():
        return rows
    return np.vstack([_parts(row) if split else row for row, split in zip(rows, long, strict=True)])


def _parts(row: Floats) -> Floats:
    """The decaying mode is taken from the arc's start and the growing one from its end, so no error grows."""
    count, u = math.ceil(row[DURATION] / _LONGEST_NORMAL_ARC), row[CONTROL]
    elapsed = np.arange(count) * row[DURATION] / count
    decaying = (row[Y] - row[W] - u) / 2 * np.exp(-elapsed)
    growing = (row[Y_END] + row[W_END] + u) / 2 * np.exp(elapsed - row[DURATION])
    parts = np.tile(row, (count, 1))
    parts[:, TIME] += elapsed
    parts[:, DURATION] /= count
    parts[1:, Y], parts[1:, W] = (growing + decaying)[1:], (growing - decaying - u)[1:]
    return parts
