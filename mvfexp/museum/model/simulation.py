"""Follow a piecewise-constant advertising schedule through the equations."""

import math
from collections.abc import Iterable

import numpy as np

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.meter import charge
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.instance import Instance, require_instance
from mvfexp.museum.model.motion import CONGESTED, NORMAL, benefit, congested_exit, flow, normal_exit
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.rows import COLUMNS, EPOCH_LIMIT, SHORTEST_ARC, write_pieces
from mvfexp.museum.model.scales import Model

Schedule = float | Iterable[tuple[float, float]]


class EpochLimitError(InputError):
    """A policy would need more epochs than the limit."""


def simulate(instance: Instance, schedule: Schedule) -> Policy:
    """The policy under a constant v, or under a list of (time, v) that starts at time 0.

    It closes at T_bar, or earlier if attendance falls to 0.
    """
    times, rates = _read_schedule(require_instance(instance), schedule)
    model, units = instance.model, instance.units
    edges = np.minimum(np.append(times / units.time, math.inf), model.horizon)
    return Policy(instance, simulate_rows(model, model.y0, 0.0, edges, rates / instance.v_bar * model.B))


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
    t, value, epochs, count, before = edges[0], 0.0, 0, 0, -1.0
    for slot in range(len(pushes)):
        u, until, last_epoch = pushes[slot], edges[slot + 1], math.inf
        while until - t > SHORTEST_ARC and epochs <= EPOCH_LIMIT:
            regime = CONGESTED if y > 1 or (y == 1 and w + u > 0) else NORMAL
            if regime == NORMAL:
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


def _read_schedule(instance: Instance, schedule: Schedule) -> tuple[Floats, Floats]:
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
    if not times or times[0] != 0:
        raise InputError("schedule must start at time 0.")
    return np.array(times), np.array(rates)
