"""Follow a piecewise-constant advertising schedule through the equations."""

import math
from collections.abc import Iterable

import numpy as np

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.meter import charge
from mvfexp.museum.model.compiled import ZERO, Floats, kernel
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.motion import CONGESTED, NORMAL, REST, benefit, congested_exit, flow, normal_exit
from mvfexp.museum.model.rows import (
    COLUMNS,
    DURATION,
    EPOCH_LIMIT,
    REGIME,
    SHORTEST_ARC,
    TIME,
    W_END,
    Y_END,
    write_pieces,
)
from mvfexp.museum.model.scales import Model

Schedule = float | Iterable[tuple[float, float]]

_ROUNDING = 1e-11


class EpochLimitError(InputError):
    """A policy would need more epochs than the limit."""


def continued_rows(instance: Instance, rows: Floats, schedule: Schedule, T: float | None) -> Floats:
    """These rows, and then those of the schedule from their end until T."""
    model, unit = instance.model, instance.units.time
    t, y, w = _end_of(model, rows)
    times, rates = _read_schedule(instance, schedule, t * unit)
    closing = instance.T_bar if T is None else time_between("T", T, t * unit, instance.T_bar)
    end = model.horizon if closing == instance.T_bar else min(closing / unit, model.horizon)
    edges = np.clip([t, *times[1:] / unit, end], t, max(t, end))
    return np.concatenate((rows, simulate_rows(model, y, w, edges, rates / instance.v_bar * model.B)))


def time_between(name: str, value: object, earliest: float, latest: float) -> float:
    time = finite_number(name, value)
    if not earliest * (1 - _ROUNDING) <= time <= latest * (1 + _ROUNDING):
        raise InputError(f"{name} = {time:.12g} must be between {earliest:.12g} and {latest:.12g}.")
    return time


def _end_of(model: Model, rows: Floats) -> tuple[float, float, float]:
    """(t, y, w). Rounding must not pass for a tiny cycle about the threshold, which would never end."""
    if not len(rows):
        return 0.0, model.y0, 0.0
    t, duration, regime, y, w = rows[-1, [TIME, DURATION, REGIME, Y_END, W_END]].tolist()
    if regime == REST or max(abs(y - 1), abs(w)) < _ROUNDING:
        return t + duration, 1.0, 0.0
    return t + duration, 1.0 if abs(y - 1) < _ROUNDING else max(0.0, y), w


def simulate_rows(model: Model, y: float, w: float, edges: Floats, pushes: Floats) -> Floats:
    """The rows from (y, w) at the first edge, with one push between each two edges."""
    rows = np.empty((len(pushes) + 64, COLUMNS))
    _, epochs, count = follow_schedule(model, y, w, edges, pushes, rows)
    charge(epochs)
    if epochs > EPOCH_LIMIT:
        raise EpochLimitError(
            f"The schedule makes attendance cross y_bar more than {EPOCH_LIMIT:,} times, which is the epoch limit. "
            "Under a constant v it spirals into the threshold ever faster: vary v, or shorten T_bar."
        )
    if count > len(rows):
        rows = np.empty((count, COLUMNS))
        follow_schedule(model, y, w, edges, pushes, rows)
    return rows[:count]


@kernel
def follow_schedule(
    model: Model, y: float, w: float, edges: Floats, pushes: Floats, rows: Floats
) -> tuple[float, int, int]:
    """The value, the epochs and the arcs. Writes as many arcs as `rows` has room for. Stops past the epoch limit."""
    t, value, epochs, count, before = edges[0], 0.0, 0, ZERO, -1.0
    for slot in range(len(pushes)):
        u, until, last_epoch = pushes[slot], edges[slot + 1], math.inf
        while until - t > SHORTEST_ARC and epochs <= EPOCH_LIMIT:
            regime = CONGESTED if y > 1 or (y == 1 and w + u > 0) else NORMAL
            if y == 1 and w == u == 0:
                regime, duration, y_end, w_end = REST, math.inf, y, w
            elif regime == NORMAL:
                duration, y_end, w_end = normal_exit(y, w, u, 1.0)
            else:
                (duration, w_end), y_end = congested_exit(model, y, w, u, 1.0), 1.0
            if duration > until - t:
                duration = until - t
                y_end, w_end = flow(model, regime, u, y, w, duration)
            if regime != before or duration <= SHORTEST_ARC:
                epochs += 1
            if duration > SHORTEST_ARC:
                if count < len(rows):
                    write_pieces(model, rows, count, regime, t, y, w, ((duration, u, y_end, w_end),))
                count += 1
            value += benefit(model, regime, u, y, w, w_end, duration)
            # Under one push each cycle is shorter than the one before, so the limit is seen long before it is reached.
            whole_epoch = duration if y == y_end == 1 else math.inf
            if epochs + 2 * ((until - t) / (last_epoch + whole_epoch) - 2) > EPOCH_LIMIT:
                return value, EPOCH_LIMIT + 1, count
            t, y, w, before, last_epoch = t + duration, y_end, w_end, regime, whole_epoch
            if y <= 0:
                return value, epochs, count
    return value, epochs, count


def _read_schedule(instance: Instance, schedule: Schedule, start: float) -> tuple[Floats, Floats]:
    if isinstance(schedule, np.ndarray):
        schedule = schedule.tolist()
    entries = list(schedule) if isinstance(schedule, Iterable) and not isinstance(schedule, str) else [(0, schedule)]
    times: list[float] = []
    rates = []
    for index, entry in enumerate(entries):
        place = f"schedule[{index}]: " if len(entries) > 1 else "schedule: "
        try:
            time, v = entry
        except (TypeError, ValueError):
            raise InputError(f"{place}{entry!r} must be a pair (time, v).") from None
        time, rate = finite_number(f"{place}time", time), finite_number(f"{place}v", v)
        if not 0 <= rate <= instance.v_bar:
            raise InputError(f"{place}v = {rate:g} must be between 0 and v_bar = {instance.v_bar:g}.")
        if times and time <= times[-1]:
            raise InputError(f"{place}time = {time:g} must be later than the time before it, {times[-1]:g}.")
        times.append(time)
        rates.append(rate)
    if not times or not 0 <= times[0] <= start * (1 + _ROUNDING):
        allowed = f"a time from 0 to {start:.12g}, where the policy ends" if start else "time 0"
        raise InputError(f"schedule must start at {allowed}.")
    return np.array(times), np.array(rates)
