"""Climb from a plan to the nearest maximum, by differential dynamic programming (DDP) with bounded shares.

The state between stages is (time left, w). The backward pass fits a quadratic to the value still to come, stage by
stage, from finite differences on exact arcs; the forward pass follows its Newton steps with feedback on the state. An
iteration costs time in proportion to the stages.
"""

import math

import numpy as np

from mvfexp.museum.control.plans.stages import FADE, PAUSE, PULSE, RISE, SETTLE, State, run_stage
from mvfexp.museum.control.tail.stage_model import choose_steps, fit, value_before
from mvfexp.museum.control.tail.trajectory import (
    A_BY_LEFT,
    A_BY_W,
    B_BY_LEFT,
    B_BY_W,
    ENTRY_W,
    KIND,
    LEFT,
    STEP_A,
    STEP_B,
    TRAJECTORY_COLUMNS,
    A,
    B,
)
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.scales import Model

_ITERATIONS = 60
# A last stage with less time than this is a sliver. A short horizon, or a large rho, makes every stage shorter.
_SLIVER = 2e-3


@kernel
def optimise_plan(
    model: Model, plan: Floats, state: State, enough: float, precision: float
) -> tuple[Floats, float, int]:
    """The trajectory, its value and the evaluations used. Stops once the value is above `enough`.

    `plan` may be a trajectory that was edited. Its feedback then makes up for the edit on the first pass.
    """
    room = 8 + len(plan) * 5 // 4
    trajectory, trial = np.zeros((room, TRAJECTORY_COLUMNS)), np.zeros((room, TRAJECTORY_COLUMNS))
    for stage in range(len(plan)):
        for column in range(plan.shape[1]):
            trial[stage, column] = plan[stage, column]
    value, count = _forward(model, trial, len(plan), trajectory, state, 0.0)
    evaluations, damping = count, 0.0
    for _ in range(_ITERATIONS):
        if not -math.inf < value <= enough or damping > 1e4:
            break
        expected, used = _backward(model, trajectory, count, state[1], damping)
        evaluations += used
        if not expected > precision:
            if damping == 0:
                break
            # The damping may be all that makes the gain look small.
            damping = 0.0
            continue
        length = 1.0
        while length > 0.01:
            reached, stages = _forward(model, trajectory, count, trial, state, length)
            evaluations += stages
            if reached > value:
                break
            length *= 0.4
        if reached > value:
            trajectory, trial, value, count = trial, trajectory, reached, stages
        # Damping shortens the next steps. It eases after a full step, and grows after one that had to be cut short.
        damping = (0.0 if damping < 1e-3 else 0.2 * damping) if length == 1 else damping
        damping = 10 * damping + 0.1 if length < 0.1 else damping
    return trajectory[:count], value, evaluations


@kernel
def _forward(model: Model, old: Floats, count: int, new: Floats, state: State, length: float) -> tuple[float, int]:
    """Write to `new` the first `count` stages of `old`, moved this `length` of their steps. Returns value and count.

    Stages past the closing are dropped. If time is left after the last one, stages without advertising are added.
    """
    left, y, w = state
    value = 0.0
    for stage in range(len(new)):
        kind, a, b = _left_alone(model, (left, y, w), len(new) - stage)
        if stage < count:
            row = old[stage]
            by_left, by_w = left - row[LEFT], w - row[ENTRY_W]
            kind = row[KIND]
            a = min(max(row[A] + length * row[STEP_A] + row[A_BY_LEFT] * by_left + row[A_BY_W] * by_w, 0.0), 1.0)
            b = min(max(row[B] + length * row[STEP_B] + row[B_BY_LEFT] * by_left + row[B_BY_W] * by_w, 0.0), 1.0)
        gain, duration, w_exit, is_open = run_stage(model, kind, a, b, (left, y, w))
        if stage >= count and not gain > 0:
            return value, stage
        new[stage, KIND], new[stage, A], new[stage, B], new[stage, LEFT], new[stage, ENTRY_W] = kind, a, b, left, w
        value, left, y, w = value + gain, left - duration, 1.0, w_exit
        if not is_open:
            return value, stage + 1
    return value, len(new)


@kernel
def _left_alone(model: Model, state: State, room: int) -> tuple[float, float, float]:
    """A stage without advertising. When the trajectory has room for few more, it settles and rests instead."""
    left, y, w = state
    if y == 1 and w >= 0:
        return (PAUSE, 1.0, 0.0) if w == 0 else (PULSE, 0.0, 0.0)
    if w <= -1 or left < -3 * w or y < 1:
        return FADE, 0.0, 0.0
    return (SETTLE, 0.0, 0.0) if room <= 3 and w > -model.B else (RISE, 1.0, 0.0)


@kernel
def _backward(model: Model, trajectory: Floats, count: int, first_y: float, damping: float) -> tuple[float, int]:
    """Write each stage's step and feedback. Returns the gain that the quadratics expect, and the evaluations."""
    ahead = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    gradient, hessian, scratch = np.zeros(4), np.zeros((4, 4)), np.zeros((3, 3))
    expected, evaluations = 0.0, 0
    # The best policy often closes just as it crosses the threshold, where a last stage comes and goes with the least
    # change. Finite differences must reach across that, so a sliver of a last stage counts as part of the one before.
    sliver = _SLIVER * min(1.0, model.horizon, 2 / math.sqrt(model.rho))
    if count > 1 and trajectory[count - 1, LEFT] < sliver and trajectory[count - 2, KIND] != PAUSE:
        count -= 1
        trajectory[count, A], trajectory[count, B] = 1.0 if trajectory[count, KIND] == RISE else 0.0, 0.0
        trajectory[count, STEP_A:].fill(0.0)
    for stage in range(count - 1, -1, -1):
        row = trajectory[stage]
        is_last = stage == count - 1
        y = first_y if stage == 0 else 1.0
        evaluations += fit(model, row, y, ahead, is_last, gradient, hessian, scratch)
        expected += choose_steps(row, gradient, hessian, damping)
        ahead = value_before(row, gradient, hessian)
    return expected, evaluations
