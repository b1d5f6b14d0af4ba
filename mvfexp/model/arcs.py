"""Arcs as users see them, in their own units and with the visitor counts, and the way there from rows and back."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.instance import Instance
from mvfexp.model.motion import (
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
from mvfexp.model.rows import COLUMNS, CONTROL, DURATION, REGIME, TIME, VALUE, W_END, Y_END, W, Y, epoch_starts
from mvfexp.model.scales import Model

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


def arcs_from_rows(instance: Instance, rows: Floats, x: float = 0.0, z: float = 0.0) -> tuple[Arc, ...]:
    """Rows carry only the reputation, so the counts are added up here, from x and z at the first row."""
    if not len(rows):
        return ()
    units = instance.units
    rows = _in_short_parts(rows)
    satisfied, unsatisfied = _visitors_before(instance.exact_model.rho, rows)
    shares = rows[:, CONTROL] / instance.model.B
    advertising = np.where(shares > 1 - 1e-12, 1.0, shares) * instance.v_bar
    return tuple(
        map(
            Arc,
            (rows[:, TIME] * units.time).tolist(),
            (rows[:, DURATION] * units.time).tolist(),
            [REGIMES[code] for code in rows[:, REGIME].astype(int).tolist()],
            ["hold" if v < 0 else v for v in advertising.tolist()],
            (x + satisfied * units.visitors).tolist(),
            (rows[:, Y] * units.attendance).tolist(),
            (z + unsatisfied * units.visitors).tolist(),
        )
    )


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


def visitors(rho: float, regime: Floats, change_in_w: Floats, duration: Floats) -> Floats:
    """The satisfied and the unsatisfied visitors of each arc or epoch, as two rows."""
    resting = (regime == REST) * duration / (1 + rho)
    return np.array(
        ((regime == NORMAL) * change_in_w + rho * resting, (regime == CONGESTED) * change_in_w / -rho + resting)
    )


def state_after(instance: Instance, rows: Floats, x: float, z: float) -> tuple[float, float, float]:
    """(x, y, z) at the end of these rows, from x and z at their start, in the user's units."""
    came = visitors(instance.exact_model.rho, rows[:, REGIME], rows[:, W_END] - rows[:, W], rows[:, DURATION])
    satisfied, unsatisfied = (came.sum(axis=1) * instance.units.visitors).tolist()
    return x + satisfied, float(rows[-1, Y_END]) * instance.y_bar if len(rows) else instance.y0, z + unsatisfied


def _visitors_before(rho: float, rows: Floats) -> Floats:
    """The counts at each row's start. Summed by epoch, so that a move which keeps w at the transitions keeps them."""
    starts = np.array(epoch_starts(rows))
    first = np.repeat(starts[:-1], np.diff(starts))
    regime, w, t = rows[:, REGIME], rows[:, W], rows[:, TIME]
    whole = visitors(rho, regime[starts[:-2]], np.diff(w[starts[:-1]]), np.diff(t[starts[:-1]]))
    before = np.repeat(np.cumsum(np.hstack((np.zeros((2, 1)), whole)), axis=1), np.diff(starts), axis=1)
    return np.asarray(before + visitors(rho, regime, w - w[first], t - t[first]))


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
