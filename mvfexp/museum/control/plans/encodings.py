"""Policies as points in the unit box, for optimisers that know nothing of the problem."""

from typing import Literal

import numpy as np

from mvfexp.museum.control.plans.stages import CLOSE, FADE, PAUSE, PULSE, RISE, SETTLE, plan_rows, run_stage
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.rows import COLUMNS, EPOCH_LIMIT
from mvfexp.museum.model.scales import Model
from mvfexp.museum.model.simulation import follow_schedule, simulate_rows

Encoding = Literal["slots", "epochs"]


def dimension(encoding: Encoding, size: int) -> int:
    """`size` slots and a closing time, or two numbers for each of `size` epochs."""
    return size + 1 if encoding == "slots" else 2 * size


def decoded_rows(model: Model, encoding: Encoding, point: Floats) -> Floats:
    if encoding == "slots":
        return simulate_rows(model, model.y0, 0.0, *_schedule(model, point))
    return plan_rows(model, _plan(model, point)[0], (model.horizon, model.y0, 0.0))


@kernel
def evaluate(model: Model, by_slots: bool, points: Floats) -> tuple[Floats, Floats]:
    """Each point's value, and the epochs simulated for it."""
    values, epochs, no_rows = np.empty(len(points)), np.empty(len(points)), np.empty((0, COLUMNS))
    for i, point in enumerate(points):
        if by_slots:
            edges, pushes = _schedule(model, point)
            value, count, _ = follow_schedule(model, model.y0, 0.0, edges, pushes, no_rows)
        else:
            _, value, count = _plan(model, point)
        values[i], epochs[i] = value if count <= EPOCH_LIMIT else 0.0, max(count, 1)
    return values, epochs


@kernel
def _schedule(model: Model, point: Floats) -> tuple[Floats, Floats]:
    """Closing at the horizon is nearly always best, so most of the last number's range means that."""
    slots = len(point) - 1
    closing = model.horizon * min(1.0, 3 * point[slots]) ** 2
    edges, pushes = np.empty(slots + 1), np.empty(slots)
    for slot in range(slots + 1):
        edges[slot] = min(closing, model.horizon * slot / slots)
    for slot in range(slots):
        pushes[slot] = model.B * point[slot]
    return edges, pushes


@kernel
def _plan(model: Model, point: Floats) -> tuple[Floats, float, int]:
    """A normal epoch's numbers are its exit w and, in the top fifth of the range, the share of the time left that it
    then rests. A congested epoch's are when its pulse starts, from the middle of the range on, and its length.

    After the last one the policy rests if it can. It closes wherever that earns most.
    """
    count = len(point) // 2
    plan = np.zeros((2 * count + 4, 3))
    left, y, w, earned, stages, normal = model.horizon, model.y0, 0.0, 0.0, 0, True
    best, closing, epoch, is_open = 0.0, 0, 0, True
    while is_open and stages < len(plan) - 1:
        first, second = (point[2 * epoch], point[2 * epoch + 1]) if epoch < count else (0.0, 1.0 * normal)
        if normal:
            stage = (SETTLE, 0.0, 0.0) if second > 0.8 else (RISE, first, 0.0)
        elif w == 0 and plan[stages - 1, 0] == SETTLE:
            stage = (PAUSE, min(1.0, 6 * (point[2 * epoch - 1] - 0.8)) if epoch <= count else 1.0, 0.0)
        else:
            stage = (PULSE, max(0.0, 2 * first - 1), second)
            last = run_stage(model, CLOSE, 0.0, 0.0, (left, y, w))[0] if model.kappa > 1 else 0.0
            best, closing = (earned + last, stages) if earned + last > best else (best, closing)
        gain, duration, w_exit, is_open = run_stage(model, stage[0], stage[1], stage[2], (left, y, w))
        if gain == -np.inf:
            stage = (RISE, first, 0.0) if y + w + model.B > 0 else (FADE, 0.0, 0.0)
            gain, duration, w_exit, is_open = run_stage(model, stage[0], stage[1], stage[2], (left, y, w))
        plan[stages, 0], plan[stages, 1], plan[stages, 2] = stage
        left, y, w, earned, stages = left - duration, 1.0, w_exit, earned + gain, stages + 1
        epoch, normal = epoch + (stage[0] != PAUSE), stage[0] == PULSE
    if earned >= best:
        return plan[:stages], earned, stages
    plan[closing, 0] = CLOSE
    return plan[: closing + 1], best, stages
