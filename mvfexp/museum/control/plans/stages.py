"""Epochs with a free end, each set by at most two shares in [0, 1]. A plan is an array of rows (kind, a, b).

Every stage starts on the threshold, except a policy's first, and is cut off at the horizon.

    RISE    full → hold → off      a: the exit w, within its range. Below 0 it hands over during the hold.
            → full                 b: how much of the advertising is left to the end, which is slower but can be cheaper
    SETTLE  full → hold            until w = 0
    PAUSE   a rest                 a: its share of the time left
    PULSE   wait → full → off      a: the wait; b: the pulse's length
    FADE    full → hold → off      a: how long it advertises. It may end at y = 0, and then closes.
    CLOSE   off, congested         until the benefit rate turns negative, and then closes
"""

import math

import numpy as np

from mvfexp.museum.control.epoch.congested import longest_wait, waiting
from mvfexp.museum.control.epoch.normal import full_time, pieces_at_depth, reputation_at_ceiling, travel_time
from mvfexp.museum.model.compiled import NO, ZERO, Floats, kernel
from mvfexp.museum.model.motion import (
    CONGESTED,
    HOLD,
    NORMAL,
    OFF,
    REST,
    benefit,
    congested_exit,
    congested_flow,
    flow,
    normal_exit,
    normal_flow,
)
from mvfexp.museum.model.rows import COLUMNS, NO_EPOCH, NO_PIECE, Piece, Pieces, write_pieces
from mvfexp.museum.model.scales import Model

RISE, SETTLE, FADE, PULSE, CLOSE, PAUSE = 0.0, 1.0, 2.0, 3.0, 4.0, 5.0
# A PULSE with this a waits until attendance is back at the threshold. With a larger one it then holds there.
WHOLE_OFF_ARC = 0.8
_IMPOSSIBLE = ((math.nan, 0.0, 0.0, 0.0), NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE)
# An off arc that leaves the normal regime at w = 1 passes through the saddle, and takes for ever.
_HIGHEST_EXIT = 1 - 1e-9

# (time left, y, w)
State = tuple[float, float, float]
# What comes before a pulse: an off arc and a hold.
Wait = tuple[Piece, Piece]


@kernel
def regime_of(kind: float) -> float:
    return NORMAL if kind <= FADE else (REST if kind == PAUSE else CONGESTED)


@kernel
def may_advertise_late(model: Model) -> bool:
    """By the maximum principle a RISE ends in a full arc only where c·w, with w < 1, is above the value of time.

    That value is 1 or more wherever a rest is within reach. Where it is not, no such arc has been seen below c = 2.
    """
    return model.c > 1


@kernel
def exit_range(model: Model, y: float, w: float) -> tuple[float, float]:
    """The lowest and the highest w at which a normal epoch can reach the threshold."""
    lowest = reputation_at_ceiling(model, y, w)
    return lowest, max(lowest, min(math.sqrt((1 - y) * (1 + y) + w * w), _HIGHEST_EXIT))


@kernel
def quickest_rise(model: Model, y: float, w: float, w_exit: float) -> Pieces:
    B, w_hold = model.B, reputation_at_ceiling(model, y, w)
    if y + w + B <= 0 or w_exit < w_hold:
        return _IMPOSSIBLE
    y_off, w_off = 1.0, -abs(w_exit)
    if w_off < w_hold:
        w_hold = w_off = min(w_exit, w + max(0.0, (1 - y) * (1 + y) + (w - w_exit) * (w + w_exit)) / (2 * B))
        y_off = math.sqrt(1 + (w_off - w_exit) * (w_off + w_exit)) if w_off > w else y
    coast = travel_time(y_off, w_off, 1.0, w_exit, math.log1p(-w_exit * w_exit)) if w_exit > w_off else 0.0
    full = (full_time(model, y, w, y_off, w_hold), B, y_off, w_hold)
    return full, (w_off - w_hold, HOLD, 1.0, w_off), (coast, OFF, 1.0, w_exit), NO_PIECE, NO_PIECE


@kernel
def longest_push(model: Model, y: float, w: float) -> tuple[float, float]:
    """How long a normal epoch can advertise in full, and how long it can then hold."""
    full, y_end, w_end = normal_exit(y, w, model.B, 1.0)
    return min(full, 20.0), max(0.0, -w_end) * y_end


@kernel
def last_push(model: Model, state: State) -> float:
    """The FADE that advertises as long as it pays: a unit of push brings sinh(t) visitors in the time t after."""
    full, hold = longest_push(model, state[1], state[2])
    paying = state[0] - math.asinh(model.c)
    return min(1.0, paying / (full + hold)) if paying > 0 and full + hold > 0 else 0.0


@kernel
def pulse_share(model: Model, w: float, length: float) -> float:
    """The b of a PULSE that starts at once and lasts this long, or as long as it can."""
    if not length > 0:
        return 0.0
    bend, part = abs(w) / model.B, min(1.0, length / congested_exit(model, 1.0, w, model.B, 1.0)[0])
    return min(1.0, math.sqrt(0.25 * bend * bend + part * (1 + bend)) - 0.5 * bend)


@kernel
def _fade(model: Model, y: float, w: float, share: float) -> Pieces:
    most_full, most_hold = longest_push(model, y, w)
    push = share * (most_full + most_hold)
    full, hold = min(push, most_full), max(0.0, push - most_full)
    y, w = normal_flow(y, w, model.B, full)
    y = 1.0 if hold > 0 else min(max(y, 0.0), 1.0)
    coast, y_end, w_end = normal_exit(y, w + hold, OFF, 1.0) if y > 0 else (0.0, 0.0, w)
    off = (min(coast, 40.0), OFF, y_end, w_end)
    return (full, model.B, y, w), (hold, HOLD, y, w + hold), off, NO_PIECE, NO_PIECE


@kernel
def pulse_wait(model: Model, w: float, a: float) -> Wait:
    if not a > 0:
        return (0.0, OFF, 1.0, w), (0.0, HOLD, 1.0, w)
    landing = congested_exit(model, 1.0, w, OFF, 1.0)
    held = max(0.0, (a - WHOLE_OFF_ARC) / (1 - WHOLE_OFF_ARC)) ** 2 * (longest_wait(model, landing) - landing[0])
    wait = min(1.0, a / WHOLE_OFF_ARC) * landing[0] + held
    return waiting(model, 1.0, w, landing, wait)


@kernel
def longest_pulse(model: Model, wait: Wait) -> float:
    return congested_exit(model, wait[1][2], wait[1][3], model.B, 1.0)[0]


@kernel
def pulse_after_wait(model: Model, w_entry: float, wait: Wait, longest: float, share: float) -> Pieces:
    y, w, full = wait[1][2], wait[1][3], NO_PIECE
    if share > 0:
        # A small pulse adds to the square of the amplitude. This curve makes the exit w about linear in the share.
        bend = abs(w_entry) / model.B
        length = longest * share * (share + bend) / (1 + bend)
        y, w = congested_flow(model, y, w, model.B, length)
        y = max(y, 1.0)
        full = (length, model.B, y, w)
    coast, w = congested_exit(model, y, w, OFF, 1.0)
    return wait[0], wait[1], full, (coast, OFF, 1.0, w), NO_PIECE


@kernel
def _close(model: Model, w: float) -> Pieces:
    """y is concave while it rises, so Newton's steps reach the break-even attendance from below, or pass the peak."""
    t, y, w_now, break_even = 0.0, 1.0, w, model.kappa / (model.kappa - 1)
    for _ in range(40):
        slope = w_now - model.g * (y - 1)
        if model.kappa <= 1 or slope <= 0 or y < 1:
            break
        if break_even - y <= 1e-12:
            return (t, OFF, y, w_now), NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE
        t += (break_even - y) / slope
        y, w_now = congested_flow(model, 1.0, w, OFF, t)
    return NO_EPOCH


@kernel
def stage_pieces(model: Model, kind: float, a: float, b: float, state: State) -> Pieces:
    """A stage's arcs, however long they take. The first has a duration of NaN if the stage is impossible."""
    left, y, w = state
    if kind == PULSE:
        wait = pulse_wait(model, w, a)
        return pulse_after_wait(model, w, wait, longest_pulse(model, wait) if b > 0 else 0.0, b)
    if kind == PAUSE and (w != 0 or y != 1):
        return _IMPOSSIBLE
    if kind == PAUSE:
        return (a * left, OFF, 1.0, 0.0), NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE
    if kind == FADE:
        return _fade(model, y, w, a)
    if kind == CLOSE:
        return _close(model, w)
    lowest, highest = exit_range(model, y, w)
    w_exit = 0.0 if kind == SETTLE else lowest + a * (highest - lowest)
    # The off arc stays clear of the saddle, at level 0.
    deepest = min((1 - y) * (1 + y) + (w - w_exit) * (w + w_exit), 0.98 * (1 - w_exit * w_exit))
    if b > 0 and deepest > 0 and y + w + model.B > 0 and w_exit >= lowest:
        return pieces_at_depth(model, (y, w, 1.0, w_exit), b * deepest, NO)[0]
    return quickest_rise(model, y, w, w_exit)


@kernel
def run_stage(model: Model, kind: float, a: float, b: float, state: State) -> tuple[float, float, float, bool]:
    """A stage's gain (−inf if it is impossible), duration and exit w, and whether the exhibition is still open."""
    return run_pieces(model, kind, stage_pieces(model, kind, a, b, state), state)


@kernel
def run_pieces(model: Model, kind: float, pieces: Pieces, state: State) -> tuple[float, float, float, bool]:
    """`run_stage` for a stage whose arcs are known.

    Advertising that is planned past the horizon is paid for. Otherwise a share would have no effect there, and nothing
    would lead an optimiser back.
    """
    left, y, w = state
    regime, gain, elapsed = regime_of(kind), 0.0, 0.0
    for duration, control, y_end, w_end in pieces:
        if math.isnan(duration):
            return -math.inf, 0.0, w, False
        if duration > 0:
            done = min(duration, max(0.0, left - elapsed))
            w_done = w_end if done == duration else flow(model, regime, control, y, w, done)[1]
            gain += benefit(model, regime, control, y, w, w_done, done)
            gain -= model.c * (duration - done) * (-0.5 * (w_done + w_end) if control == HOLD else control)
            elapsed, y, w = elapsed + duration, y_end, w_end
    return gain, min(elapsed, left), w, elapsed < left and y > 0.5 and kind != CLOSE


@kernel
def run_plan(model: Model, plan: Floats, state: State) -> tuple[float, float, int]:
    """The plan's value, the time left after it, and how many of its stages begin before the closing."""
    (left, y, w), value, stages, is_open = state, 0.0, 0, True
    while is_open and stages < len(plan):
        gain, duration, w, is_open = run_stage(model, plan[stages, 0], plan[stages, 1], plan[stages, 2], (left, y, w))
        value, left, y, stages = value + gain, left - duration, 1.0, stages + 1
    return value, left, stages


@kernel
def plan_rows(model: Model, plan: Floats, state: State) -> Floats:
    """The arcs of a plan, on the policy's own clock."""
    rows, count = np.empty((5 * len(plan), COLUMNS)), ZERO
    left, y, w = state
    for stage in plan:
        regime = regime_of(stage[0])
        for duration, control, y_end, w_end in stage_pieces(model, stage[0], stage[1], stage[2], (left, y, w)):
            if duration > 0 and left > 0:
                if duration > left:
                    duration = left
                    y_end, w_end = flow(model, regime, control, y, w, left)
                piece = ((duration, control, y_end, w_end),)
                count = write_pieces(model, rows, count, regime, model.horizon - left, y, w, piece)
                left, y, w = left - duration, y_end, w_end
        if y < 0.5 or stage[0] == CLOSE:
            break
        y = 1.0
    return rows[:count]
