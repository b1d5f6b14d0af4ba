"""The backward pass's work on one stage: a quadratic model of the value onward, and the steps that maximise it.

The value onward is the stage's gain plus the value still to come after it. It is a function of four variables: w at
the stage's start, its two shares, and the time left. Gradients and Hessians list them in that order.
"""

import math

from mvfexp.museum.control.plans.stages import FADE, PAUSE, PULSE, RISE, may_advertise_late, run_stage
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
    A,
    B,
)
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.scales import Model

# Places in a gradient. The shares lie between them, at A and B as in a trajectory's row.
_BY_W, _BY_LEFT = 0, 3
_DIFFERENCE = 2e-4
_LONGEST_STEP = 0.3
# The waits that an empty pulse tries.
_WAITS = (0.0, 0.16, 0.32, 0.48)
# A smaller change in value is rounding.
_NOISE = 1e-13

# The value still to come, near a state: (left, w) there, the gradient, and the Hessian (left-left, left-w, w-w).
Quadratic = tuple[float, float, float, float, float, float, float]


@kernel
def fit(
    model: Model,
    row: Floats,
    y: float,
    ahead: Quadratic,
    is_last: bool,
    gradient: Floats,
    hessian: Floats,
    work: Floats,
) -> int:
    """Write the stage's quadratic model, and return the evaluations used.

    In a stage without advertising, the share that times it has no effect. It does decide whether a first bit of
    advertising would pay, so other timings are tried.
    """
    evaluations, retimed = _differentiate(model, row, y, ahead, is_last, gradient, hessian, work), False
    if row[KIND] == RISE and row[A] == 1 and row[ENTRY_W] > -1 and gradient[A] == 0 and may_advertise_late(model):
        row[B], retimed = 1.0 if row[B] < 0.5 else 0.0, True
    if row[KIND] == PULSE and row[B] == 0 and row[ENTRY_W] > 0 and gradient[A] == gradient[B] == 0:
        retimed = _move_to_best_wait(model, row, ahead, is_last, work[0])
        evaluations += 1 + len(_WAITS)
    if retimed:
        evaluations += _differentiate(model, row, y, ahead, is_last, gradient, hessian, work)
    return evaluations


@kernel
def choose_steps(row: Floats, gradient: Floats, hessian: Floats, damping: float) -> float:
    """Write the steps that maximise the quadratic within the shares' bounds, and their feedback. Returns their gain.

    The derivatives by w and by the time left are changed to those that hold once the steps are taken.
    """
    ga, gb = gradient[A], gradient[B]
    # Where the value is not concave, its curvature's sign is changed, so that the step still leads uphill.
    aa = -(abs(hessian[A, A]) + 1e-3 * abs(ga)) * (1 + damping) - 1e-14
    bb = -(abs(hessian[B, B]) + 1e-3 * abs(gb)) * (1 + damping) - 1e-14
    ab = hessian[A, B]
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
    a_left, b_left, a_w, b_w = hessian[A, _BY_LEFT], hessian[B, _BY_LEFT], hessian[_BY_W, A], hessian[_BY_W, B]
    row[STEP_A], row[STEP_B] = da, db
    row[A_BY_LEFT] = free_a * (coupling * b_left - bb * a_left) / determinant
    row[B_BY_LEFT] = free_b * (coupling * a_left - aa * b_left) / determinant
    row[A_BY_W] = free_a * (coupling * b_w - bb * a_w) / determinant
    row[B_BY_W] = free_b * (coupling * a_w - aa * b_w) / determinant
    gradient[_BY_LEFT] += a_left * da + b_left * db
    gradient[_BY_W] += a_w * da + b_w * db
    hessian[_BY_LEFT, _BY_LEFT] += a_left * row[A_BY_LEFT] + b_left * row[B_BY_LEFT]
    hessian[_BY_W, _BY_LEFT] += a_left * row[A_BY_W] + b_left * row[B_BY_W]
    hessian[_BY_W, _BY_W] += a_w * row[A_BY_W] + b_w * row[B_BY_W]
    return float(ga * da + gb * db + 0.5 * (aa * da * da + 2 * ab * da * db + bb * db * db))


@kernel
def value_before(row: Floats, gradient: Floats, hessian: Floats) -> Quadratic:
    """The value still to come before this stage, once its steps are chosen."""
    left_left, left_w, w_w = hessian[_BY_LEFT, _BY_LEFT], hessian[_BY_W, _BY_LEFT], hessian[_BY_W, _BY_W]
    return row[LEFT], row[ENTRY_W], gradient[_BY_LEFT], gradient[_BY_W], left_left, left_w, w_w


@kernel
def _move_to_best_wait(model: Model, row: Floats, ahead: Quadratic, is_last: bool, offset: Floats) -> bool:
    """Give an empty pulse the wait after which a first bit of advertising pays most, if it pays after any."""
    offset.fill(0.0)
    best, chosen = _value_onward(model, row, 1.0, ahead, is_last, offset)[0] + _NOISE, row[A]
    for a in _WAITS:
        offset[A], offset[B] = a - row[A], _DIFFERENCE * row[ENTRY_W]
        value, _, _ = _value_onward(model, row, 1.0, ahead, is_last, offset)
        if value > best:
            best, chosen = value, a
    moved, row[A] = chosen != row[A], chosen
    return bool(moved)


@kernel
def _value_onward(
    model: Model, row: Floats, y: float, ahead: Quadratic, is_last: bool, offset: Floats
) -> tuple[float, float, float]:
    """A stage's gain plus the value to come, at an offset in (w, a, b), and its two derivatives by the time left."""
    left_ahead, w_ahead, by_left, by_w, left_left, left_w, w_w = ahead
    tick = _DIFFERENCE * min(1.0, row[LEFT])
    before = now = after = slope = 0.0
    # A stage that the horizon cuts off, or a rest, changes with the time left. Others only pass a change in it on.
    on_clock = is_last or row[KIND] == PAUSE
    for shift in range(-1, 2) if on_clock else range(1):
        left = row[LEFT] + shift * tick
        state = (left, y, row[ENTRY_W] + offset[_BY_W])
        gain, duration, w_exit, is_open = run_stage(model, row[KIND], row[A] + offset[A], row[B] + offset[B], state)
        if is_last and is_open and w_exit != 0:
            unadvertised = PULSE if w_exit > 0 else FADE
            gain += max(0.0, run_stage(model, unadvertised, 0.0, 0.0, (left - duration, 1.0, w_exit))[0])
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
    """Write the value onward's derivatives, and return the evaluations used. Only the Hessian's upper half is written.

    A share gets zeros if the stage has none such, if it has no effect, or if it is on a bound and would go beyond.
    """
    offset, steps, stepped = work[0], work[1], work[2]
    hessian.fill(0.0)
    gradient.fill(0.0)
    work.fill(0.0)
    centre, gradient[_BY_LEFT], hessian[_BY_LEFT, _BY_LEFT] = _value_onward(model, row, y, ahead, is_last, offset)
    kind, size, probes = row[KIND], abs(row[ENTRY_W]) + 1e-3, 1
    two_shares = kind == PULSE or (kind == RISE and may_advertise_late(model))
    shares = 2 if two_shares else (1 if kind in (RISE, FADE, PAUSE) else 0)
    # A rest exists only at w = 0, so it has no derivative by w.
    for i in range(A if kind == PAUSE else _BY_W, 1 + shares):
        # Two probes: one on each side, or both on the inner side of a bound. A small cycle needs small ones.
        scale = size if i == _BY_W else (size + row[B] if i == B and kind == PULSE else 1.0)
        near = _DIFFERENCE * min(1.0, scale)
        far = -near
        if i != _BY_W and not near <= row[i] <= 1 - near:
            near = near if row[i] < 0.5 else -near
            far = 2 * near
        offset[i] = far
        at_far, _, _ = _value_onward(model, row, y, ahead, is_last, offset)
        offset[i] = near
        stepped[i], slope, _ = _value_onward(model, row, y, ahead, is_last, offset)
        probes += 2
        bend = 2 * ((at_far - centre) / far - (stepped[i] - centre) / near) / (far - near)
        rate = (stepped[i] - centre) / near - 0.5 * bend * near
        idle = abs(stepped[i] - centre) + abs(at_far - centre) < _NOISE
        pressed = not 0 < row[i] < 1 and rate * near < _NOISE
        if i == _BY_W or not (idle or pressed):
            steps[i], gradient[i], hessian[i, i] = near, rate, bend
            hessian[i, _BY_LEFT] = (slope - gradient[_BY_LEFT]) / near
            for j in range(i):
                if steps[j] != 0:
                    offset[j] = steps[j]
                    both, _, _ = _value_onward(model, row, y, ahead, is_last, offset)
                    hessian[j, i] = (both - stepped[i] - stepped[j] + centre) / (near * steps[j])
                    offset[j], probes = 0.0, probes + 1
        offset[i] = 0.0
    return 3 * probes if is_last or kind == PAUSE else probes
