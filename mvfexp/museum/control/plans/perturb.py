"""A random change to a policy that no neighbourhood could make, for iterated local search."""

import numpy as np

from mvfexp.meter import charge
from mvfexp.museum.control.plans.stages import (
    FADE,
    PAUSE,
    PULSE,
    RISE,
    SETTLE,
    exit_range,
    plan_rows,
    pulse_share,
    run_stage,
)
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.motion import CONGESTED, HOLD, NORMAL
from mvfexp.museum.model.rows import CONTROL, DURATION, REGIME, TIME, W_END, W, Y, epoch_starts
from mvfexp.museum.model.scales import Model


def perturbed_rows(model: Model, rows: Floats, strength: float, rng: np.random.Generator) -> Floats:
    """One epoch's share is moved at random. Each later epoch is run again from the state that it then meets.

    Replaying the old controls by the clock would not do: the normal regime is unstable, and would soon empty the
    exhibition. So a normal epoch aims at its old exit w, a congested one spends as before, and a rest ends as before.
    """
    starts = epoch_starts(rows)
    changed = int(rng.integers(len(starts) - 1))
    t, y, w = rows[starts[changed], [TIME, Y, W]].tolist()
    opening = state = (model.horizon - t, y, w)
    plan = []
    for index in range(changed, len(starts) - 1):
        kind, a, b = _imitation(model, rows[starts[index] : starts[index + 1]], state)
        if index == changed:
            shift = strength * rng.standard_normal()
            kind, a, b = (kind, a, _share(b + shift)) if kind == PULSE else (kind, _share(a + shift), b)
        plan.append((kind, a, b))
        _, duration, w, is_open = run_stage(model, kind, a, b, state)
        state = (state[0] - duration, 1.0, w)
        if not is_open:
            break
    charge(2 * len(plan))
    return np.vstack((rows[: starts[changed]], plan_rows(model, np.array(plan), opening)))


def _imitation(model: Model, epoch: Floats, state: tuple[float, float, float]) -> tuple[float, float, float]:
    left, y, w = state
    if epoch[0, REGIME] == NORMAL:
        lowest, highest = exit_range(model, y, w)
        if y + w + model.B <= 0 or not lowest < highest:
            return FADE, 0.0, 0.0
        if epoch[-1, W_END] == 0 >= lowest:
            return SETTLE, 0.0, 0.0
        return RISE, _share((epoch[-1, W_END] - lowest) / (highest - lowest)), 0.0
    if epoch[0, REGIME] == CONGESTED or w != 0:
        pushes = np.where(epoch[:, CONTROL] == HOLD, -(epoch[:, W] + epoch[:, W_END]) / 2, epoch[:, CONTROL])
        return PULSE, 0.0, pulse_share(model, w, float(pushes @ epoch[:, DURATION]) / model.B)
    return PAUSE, _share(1 - (model.horizon - epoch[-1, TIME] - epoch[-1, DURATION]) / left), 0.0


def _share(number: float) -> float:
    return min(max(float(number), 0.0), 1.0)
