"""Climb from a plan to the nearest maximum, by box-constrained differential dynamic programming.

The state between stages is (time left, w). The backward pass fits a quadratic to the value still to come, stage by
stage, from finite differences on exact arcs; the forward pass follows its Newton steps with feedback on the state. An
iteration costs time in proportion to the stages.
"""

import math

import numpy as np

from mvfexp.control.plans.stages import (
    FADE,
    PAUSE,
    PULSE,
    RISE,
    SETTLE,
    State,
    may_advertise_late,
    run_stage,
)
from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.scales import Model

# A course is a plan with more columns: the state before each stage, and for each share its step and two feedback gains.
COURSE_COLUMNS = 11
KIND, A, B, LEFT, W, STEP_A, A_BY_LEFT, A_BY_W, STEP_B, B_BY_LEFT, B_BY_W = range(COURSE_COLUMNS)
_DIFFERENCE = 2e-4
_LONGEST_STEP = 0.3
_ITERATIONS = 60
_SLIVER = 2e-3
# The waits that an empty pulse tries.
_WAITS = (0.0, 0.16, 0.32, 0.48)
# A change in the outlook below this is rounding.
_NOISE = 1e-13

# The value to come, about a state: (left, w) there, the gradient, and the Hessian (left-left, left-w, w-w).
Quadratic = tuple[float, float, float, float, float, float, float]


@kernel
def polish(model: Model, plan: Floats, state: State, enough: float, precision: float) -> tuple[Floats, float, int]:
    """The course, its value and the evaluations used. Stops once the value is above `enough`.

    `plan` may be a course that was edited. Its feedback then makes up for the edit on the first pass.
    """
    room = 8 + len(plan) * 5 // 4
    course, trial = np.zeros((room, COURSE_COLUMNS)), np.zeros((room, COURSE_COLUMNS))
    for stage in range(len(plan)):
        for column in range(plan.shape[1]):
            trial[stage, column] = plan[stage, column]
    value, count = _forward(model, trial, len(plan), course, state, 0.0)
    evaluations, damping = count, 0.0
    for _ in range(_ITERATIONS):
        if not -math.inf < value <= enough or damping > 1e4:
            break
        expected, used = _backward(model, course, count, state[1], damping)
        evaluations += used
        if not expected > precision:
            if damping == 0:
                break
            # The damping may be all that makes the gain look small.
            damping = 0.0
            continue
        length = 1.0
        while length > 0.01:
            reached, stages = _forward(model, course, count, trial, state, length)
            evaluations += stages
            if reached > value:
                break
            length *= 0.4
        if reached > value:
            course, trial, value, count = trial, course, reached, stages
        damping = (0.0 if damping < 1e-3 else 0.2 * damping) if length == 1 else damping
        damping = 10 * damping + 0.1 if length < 0.1 else damping
    return course[:count], value, evaluations


@kernel
def _forward(model: Model, old: Floats, count: int, new: Floats, state: State, length: float) -> tuple[float, int]:
    """Stages past the closing are dropped. If time is left after the last one, attendance is left to itself."""
    left, y, w = state
    value = 0.0
    for stage in range(len(new)):
        kind, a, b = _left_alone(model, (left, y, w), len(new) - stage)
        if stage < count:
            row = old[stage]
            by_left, by_w = left - row[LEFT], w - row[W]
            kind = row[KIND]
            a = min(max(row[A] + length * row[STEP_A] + row[A_BY_LEFT] * by_left + row[A_BY_W] * by_w, 0.0), 1.0)
            b = min(max(row[B] + length * row[STEP_B] + row[B_BY_LEFT] * by_left + row[B_BY_W] * by_w, 0.0), 1.0)
        gain, duration, w_exit, is_open = run_stage(model, kind, a, b, (left, y, w))
        if stage >= count and not gain > 0:
            return value, stage
        new[stage, KIND], new[stage, A], new[stage, B], new[stage, LEFT], new[stage, W] = kind, a, b, left, w
        value, left, y, w = value + gain, left - duration, 1.0, w_exit
        if not is_open:
            return value, stage + 1
    return value, len(new)


@kernel
def _left_alone(model: Model, state: State, room: int) -> tuple[float, float, float]:
    """A stage without advertising. When the course has room for few more, it settles and rests instead."""
    left, y, w = state
    if y == 1 and w >= 0:
        return (PAUSE, 1.0, 0.0) if w == 0 else (PULSE, 0.0, 0.0)
    if w <= -1 or left < -3 * w or y < 1:
        return FADE, 0.0, 0.0
    return (SETTLE, 0.0, 0.0) if room <= 3 and w > -model.B else (RISE, 1.0, 0.0)


@kernel
def _backward(model: Model, course: Floats, count: int, first_y: float, damping: float) -> tuple[float, int]:
    """Write each stage's step and feedback. Returns the gain that the quadratics expect, and the evaluations."""
    ahead = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    gradient, hessian, scratch = np.zeros(4), np.zeros((4, 4)), np.zeros((3, 3))
    expected, evaluations = 0.0, 0
    # After a rest the best policy ends just as it crosses the threshold. Differences must reach across that, so
    # a sliver of a last stage counts as part of the one before.
    if count > 1 and course[count - 1, LEFT] < _SLIVER and course[count - 2, KIND] != PAUSE:
        count -= 1
        course[count, A], course[count, B] = 1.0 if course[count, KIND] == RISE else 0.0, 0.0
        course[count, STEP_A:].fill(0.0)
    for stage in range(count - 1, -1, -1):
        row = course[stage]
        is_last = stage == count - 1
        y = first_y if stage == 0 else 1.0
        evaluations += _differentiate(model, row, y, ahead, is_last, gradient, hessian, scratch)
        if row[KIND] == RISE and row[A] == 1 and row[W] > -1 and gradient[A] == 0 and may_advertise_late(model):
            # With no advertising, its timing has no effect. It does decide whether a first bit would pay.
            row[B] = 1.0 if row[B] < 0.5 else 0.0
            evaluations += _differentiate(model, row, y, ahead, is_last, gradient, hessian, scratch)
        if row[KIND] == PULSE and row[B] == 0 and row[W] > 0 and gradient[A] == gradient[B] == 0:
            # Nor has the wait before an empty pulse.
            evaluations += 1 + len(_WAITS)
            if _move_to_best_wait(model, row, ahead, is_last, scratch[0]):
                evaluations += _differentiate(model, row, y, ahead, is_last, gradient, hessian, scratch)
        expected += _newton(row, gradient, hessian, damping)
        ahead = (row[LEFT], row[W], gradient[3], gradient[0], hessian[3, 3], hessian[0, 3], hessian[0, 0])
    return expected, evaluations


@kernel
def _move_to_best_wait(model: Model, row: Floats, ahead: Quadratic, is_last: bool, offset: Floats) -> bool:
    """Give an empty pulse the wait after which a first bit of advertising pays most, if it pays after any."""
    offset.fill(0.0)
    best, chosen = _outlook(model, row, 1.0, ahead, is_last, offset)[0] + _NOISE, row[A]
    for a in _WAITS:
        offset[A], offset[B] = a - row[A], _DIFFERENCE * row[W]
        value, _, _ = _outlook(model, row, 1.0, ahead, is_last, offset)
        if value > best:
            best, chosen = value, a
    moved, row[A] = chosen != row[A], chosen
    return bool(moved)


@kernel
def _outlook(
    model: Model, row: Floats, y: float, ahead: Quadratic, is_last: bool, offset: Floats
) -> tuple[float, float, float]:
    """A stage's gain plus the value to come, at an offset in (w, a, b), and its two derivatives by the time left."""
    left_ahead, w_ahead, by_left, by_w, left_left, left_w, w_w = ahead
    tick = _DIFFERENCE * min(1.0, row[LEFT])
    before = now = after = slope = 0.0
    on_clock = is_last or row[KIND] == PAUSE
    for shift in range(-1, 2) if on_clock else range(1):
        left = row[LEFT] + shift * tick
        state = (left, y, row[W] + offset[0])
        gain, duration, w_exit, is_open = run_stage(model, row[KIND], row[A] + offset[1], row[B] + offset[2], state)
        if is_last and is_open and w_exit != 0:
            gain += max(
                0.0, run_stage(model, PULSE if w_exit > 0 else FADE, 0.0, 0.0, (left - duration, 1.0, w_exit))[0]
            )
        more, higher = left - duration - left_ahead, w_exit - w_ahead
        slope = by_left + left_left * more + left_w * higher
        before, now = now, after
        after = gain + 0.5 * (by_left + slope) * more + (by_w + 0.5 * (left_w * more + w_w * higher)) * higher
    if on_clock:
        return now, (after - before) / (2 * tick), (after - 2 * now + before) / (tick * tick)
    return after, slope, left_left


@kernel
def _differentiate(
    model: Model,
    row: Floats,
    y: float,
    ahead: Quadratic,
    is_last: bool,
    gradient: Floats,
    hessian: Floats,
    work: Floats,
) -> int:
    """The outlook's derivatives by (w, a, b, time left). A share that is absent, or pressed on a bound, gets zeros."""
    offset, steps, stepped = work[0], work[1], work[2]
    hessian.fill(0.0)
    gradient.fill(0.0)
    work.fill(0.0)
    centre, gradient[3], hessian[3, 3] = _outlook(model, row, y, ahead, is_last, offset)
    kind, size, probes = row[KIND], abs(row[W]) + 1e-3, 1
    two_shares = kind == PULSE or (kind == RISE and may_advertise_late(model))
    # A rest exists only at w = 0.
    for i in range(1 if kind == PAUSE else 0, 3 if two_shares else (2 if kind in (RISE, FADE, PAUSE) else 1)):
        near = _DIFFERENCE * (
            min(1.0, size) if i == 0 else (min(1.0, size + row[B]) if i == B and kind == PULSE else 1.0)
        )
        far = -near
        if i > 0 and not near <= row[i] <= 1 - near:
            near = near if row[i] < 0.5 else -near
            far = 2 * near
        offset[i] = far
        at_far, _, _ = _outlook(model, row, y, ahead, is_last, offset)
        offset[i] = near
        stepped[i], slope, _ = _outlook(model, row, y, ahead, is_last, offset)
        probes += 2
        bend = 2 * ((at_far - centre) / far - (stepped[i] - centre) / near) / (far - near)
        rate = (stepped[i] - centre) / near - 0.5 * bend * near
        idle = abs(stepped[i] - centre) + abs(at_far - centre) < _NOISE
        pressed = not 0 < row[i] < 1 and rate * near < _NOISE
        if i == 0 or not (idle or pressed):
            steps[i], gradient[i], hessian[i, i] = near, rate, bend
            hessian[i, 3] = (slope - gradient[3]) / near
            for j in range(i):
                if steps[j] != 0:
                    offset[j] = steps[j]
                    both, _, _ = _outlook(model, row, y, ahead, is_last, offset)
                    hessian[j, i] = (both - stepped[i] - stepped[j] + centre) / (near * steps[j])
                    offset[j], probes = 0.0, probes + 1
        offset[i] = 0.0
    return 3 * probes if is_last or kind == PAUSE else probes


@kernel
def _newton(row: Floats, gradient: Floats, hessian: Floats, damping: float) -> float:
    """Maximise the quadratic over the two shares' box. Leaves the value to come in the (w, left) entries."""
    ga, gb = gradient[1], gradient[2]
    # Where the outlook is not concave, its curvature is turned round, which still leads uphill.
    aa = -(abs(hessian[1, 1]) + 1e-3 * abs(ga)) * (1 + damping) - 1e-14
    bb = -(abs(hessian[2, 2]) + 1e-3 * abs(gb)) * (1 + damping) - 1e-14
    ab = hessian[1, 2]
    if ab * ab > 0.9999 * aa * bb:
        aa, bb = 1.1 * aa * abs(ab) / math.sqrt(aa * bb), 1.1 * bb * abs(ab) / math.sqrt(aa * bb)
    low_a, high_a = max(-row[A], -_LONGEST_STEP), min(1 - row[A], _LONGEST_STEP)
    low_b, high_b = max(-row[B], -_LONGEST_STEP), min(1 - row[B], _LONGEST_STEP)
    # The best b for a free a, clipped; then each share's best answer to the other, which settles a box in two rounds.
    db = min(max((ab * ga - aa * gb) / (aa * bb - ab * ab), low_b), high_b)
    for _ in range(2):
        da = min(max(-(ga + ab * db) / aa, low_a), high_a)
        db = min(max(-(gb + ab * da) / bb, low_b), high_b)
    free_a, free_b = low_a < da < high_a, low_b < db < high_b
    coupling = ab if free_a and free_b else 0.0
    determinant = aa * bb - coupling * coupling
    a_left, b_left, a_w, b_w = hessian[1, 3], hessian[2, 3], hessian[0, 1], hessian[0, 2]
    row[STEP_A], row[STEP_B] = da, db
    row[A_BY_LEFT] = free_a * (coupling * b_left - bb * a_left) / determinant
    row[B_BY_LEFT] = free_b * (coupling * a_left - aa * b_left) / determinant
    row[A_BY_W] = free_a * (coupling * b_w - bb * a_w) / determinant
    row[B_BY_W] = free_b * (coupling * a_w - aa * b_w) / determinant
    gradient[3] += a_left * da + b_left * db
    gradient[0] += a_w * da + b_w * db
    hessian[3, 3] += a_left * row[A_BY_LEFT] + b_left * row[B_BY_LEFT]
    hessian[0, 3] += a_left * row[A_BY_W] + b_left * row[B_BY_W]
    hessian[0, 0] += a_w * row[A_BY_W] + b_w * row[B_BY_W]
    return float(ga * da + gb * db + 0.5 * (aa * da * da + 2 * ab * da * db + bb * db * db))
