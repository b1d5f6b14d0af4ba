"""Changes to a polished plan's sequence of stages, which neither the table nor the polish can make.

The table cannot see oscillations much smaller than its grid, and the polish keeps the number of stages. Near a rest the
best policy often has many such cycles: it coasts into the rest through shrinking ones, and leaves through growing ones.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from mvfexp.control.epoch.congested import congested_edges
from mvfexp.control.plans.stages import PAUSE, PULSE, RISE, SETTLE, State, exit_range, pulse_share, run_stage
from mvfexp.control.tail.ddp import KIND, LEFT, A, B, W
from mvfexp.control.tail.rollout import SMALLEST_EXIT
from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.meter import charge
from mvfexp.model.scales import Model

# Coasting stops once all that it could still gain is below this share of α·ȳ·T̄.
_NEGLIGIBLE = 2e-8
_MOST_COASTING_STAGES = 20_000
SMALL = 0.1
_EMPTY = 1e-5
_SHORTEST_WORTH_COUNTING = 0.06
# Where, and with which shares a and b, a lone pulse is tried.
_MOST_PULSES_TRIED, _LONE_WAITS, _LONE_LENGTHS = 3, (0.0, 0.3), (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)
_COAST = ((RISE, 1.0, 0.0), (PULSE, 0.0, 0.0))


def revisions(model: Model, course: Floats, state: State) -> Iterator[Floats]:
    """Plans to polish in turn, until one is better than the course."""
    for pause in np.flatnonzero(course[:, KIND] == PAUSE).tolist():
        if pause > 0:
            yield from _other_ways_in(model, course, pause, state)
        yield from _other_ways_out(model, course, pause, state)
    if PAUSE not in course[:, KIND]:
        yield from _one_cycle_more_or_fewer(course)
        yield from _one_pulse_more(model, course, state)


def tidied(model: Model, course: Floats) -> Floats:
    """The course without the cycles that the polish has shrunk to nothing, which would stand in the revisions' way."""
    for stage in np.flatnonzero(course[2:-2, LEFT] - course[3:-1, LEFT] < _EMPTY)[::-1] + 1:
        if stage + 3 >= len(course) or course[stage + 1, LEFT] - course[stage + 2, LEFT] >= _EMPTY:
            continue
        before, empty, after = course[stage : stage + 3].copy()
        if (before[KIND], empty[KIND], after[KIND]) == (RISE, PULSE, RISE) and before[W] < -_EMPTY:
            lowest, highest = exit_range(model, 1.0, before[W])
            after[B] = 0.0
            after[A] = min(1.0, (course[stage + 3, W] - lowest) / (highest - lowest))
        elif (before[KIND], after[KIND]) != (RISE, SETTLE) and (
            before[KIND] != PULSE or before[LEFT] - empty[LEFT] >= _EMPTY
        ):
            continue
        after[[LEFT, W]] = before[[LEFT, W]]
        course = np.vstack((course[:stage], after, course[stage + 3 :]))
    return course


def _one_cycle_more_or_fewer(course: Floats) -> Iterator[Floats]:
    """Drop or repeat a cycle. The stages before it are told of the time, so that their feedback makes up for it."""
    rises = np.flatnonzero((course[1:-2, KIND] == RISE) & (course[2:-1, KIND] == PULSE)) + 1
    lengths = np.maximum(course[rises, LEFT] - course[rises + 2, LEFT], _EMPTY)
    # One cycle of each size: the shortest, and the longest, which the repeating ones are usually among.
    sizes = np.unique(np.round(4 * np.log(lengths)), return_index=True)[1]
    sizes = sizes[lengths[sizes] > _SHORTEST_WORTH_COUNTING]
    for size in sizes if len(sizes) <= 5 else (sizes[0], *sizes[-4:]):
        at, length = rises[size], lengths[size]
        for head, tail, shift in ((course[:at], course[at + 2 :], -length), (course[: at + 2], course[at:], length)):
            edited = np.vstack((head, tail))
            edited[: len(head), LEFT] += shift
            yield edited


def _one_pulse_more(model: Model, course: Floats, state: State) -> Iterator[Floats]:
    """Advertise in one of the first crowds that have no pulse, so much that the last cycle falls past the horizon.

    That can pay although a smaller pulse does not, and then no small step leads there.
    """
    best, best_value = None, -math.inf
    empty = np.flatnonzero((course[:-2, KIND] == PULSE) & (course[:-2, B] == 0))
    for stage, wait in product(empty[:_MOST_PULSES_TRIED].tolist(), _LONE_WAITS):
        plan = np.array(course[:, :3])
        for length in _LONE_LENGTHS:
            plan[stage, A], plan[stage, B] = wait, length
            value, _, stages = _run_plan(model, plan, state)
            charge(stages)
            if stages <= len(plan) - 2:
                best, best_value = (plan, value) if value > best_value else (best, best_value)
                break
    if best is not None:
        yield best


def with_coasting(model: Model, course: Floats, state: State) -> Floats:
    """The plan, coasting into its first rest as far as that pays. It needs no polish: nothing else changes."""
    plan, settles = np.ascontiguousarray(course[:, :3]), np.flatnonzero(course[:-1, KIND] == SETTLE).tolist()
    if not settles or course[(settle := settles[0]) + 1, KIND] != PAUSE or not course[settle, W] < 0:
        return plan
    after = _left_after(course, settle + 1)
    cycles, evaluations = _cycles_to_coast(model, course[settle, LEFT], after, course[settle, W])
    charge(evaluations)
    if not cycles:
        return plan
    return _fitted(model, _joined(plan[:settle], _COAST * cycles, plan[settle:]), settle + 1 + 2 * cycles, after, state)


def _other_ways_in(model: Model, course: Floats, pause: int, state: State) -> Iterator[Floats]:
    plan, settle = course[:, :3], pause - 1
    w, after = course[settle, W], _left_after(course, pause)
    if w < -2 * SMALLEST_EXIT:
        yield _fitted(model, _joined(plan[:settle], _COAST, plan[settle:]), pause + 2, after, state)
    if settle >= 2:
        yield _fitted(model, _joined(plan[: settle - 2], plan[settle:]), pause - 2, after, state)


def _other_ways_out(model: Model, course: Floats, pause: int, state: State) -> Iterator[Floats]:
    """Reach the end of the first pulse through one more cycle, or the end of the second through one fewer."""
    for rejoin, shares in ((pause + 2, (0.2, 1.0)), (pause + 4, (1.0,))):
        if rejoin < len(course) and course[rejoin, W] < 0:
            stages, w = [], 0.0
            for share in shares:
                stages += [(PULSE, 0.0, _share_to_reach(model, -w, share * course[rejoin, W])), (RISE, 1.0, 0.0)]
                w = share * course[rejoin, W]
            way_out = _joined(stages[:-1])
            after = course[rejoin, LEFT] + model.horizon - _run_plan(model, way_out, (model.horizon, 1.0, 0.0))[1]
            yield _fitted(model, _joined(course[: pause + 1, :3], way_out, course[rejoin:, :3]), pause, after, state)
    if pause + 2 == len(course):
        # A last pulse that is cut off has no end to rejoin.
        yield _joined(course[:-1, :3], [(PULSE, 0.0, course[-1, B] / 16), (RISE, 1.0, 0.0)], course[-1, :3])


def _share_to_reach(model: Model, w: float, w_exit: float) -> float:
    exists, quickest, _ = congested_edges(model, w, w_exit)
    charge(1)
    return pulse_share(model, w, quickest[2][0]) if exists else 1.0


def _left_after(course: Floats, pause: int) -> float:
    return float(course[pause, LEFT] * (1 - course[pause, A]))


def _joined(*parts: object) -> Floats:
    return np.vstack([np.reshape(np.asarray(part, dtype=float), (-1, 3)) for part in parts])


def _fitted(model: Model, plan: Floats, pause: int, after: float, state: State) -> Floats:
    """The plan, with its rest ending when `after` is left."""
    _, left, _ = _run_plan(model, plan[:pause], state)
    charge(pause)
    plan[pause, A] = max(0.0, 1 - after / left) if left > 0 else 0.0
    return plan


@kernel
def _run_plan(model: Model, plan: Floats, state: State) -> tuple[float, float, int]:
    """The plan's value, the time left after it, and how many of its stages begin before the closing."""
    (left, y, w), value, stages, is_open = state, 0.0, 0, True
    while is_open and stages < len(plan):
        gain, duration, w, is_open = run_stage(model, plan[stages, 0], plan[stages, 1], plan[stages, 2], (left, y, w))
        value, left, y, stages = value + gain, left - duration, 1.0, stages + 1
    return value, left, stages


@kernel
def _cycles_to_coast(model: Model, left: float, after: float, w: float) -> tuple[int, int]:
    """After how many free cycles it is best to settle, and the evaluations used. The rest ends when `after` is left.

    Against resting, settling from w costs about c·w²/2. Coasting to the horizon never has to pay that.
    """
    gain, duration, _, _ = run_stage(model, SETTLE, 0.0, 0.0, (left, 1.0, w))
    surplus, best, best_cycles, cycles = 0.0, gain - duration, 0, 0
    while 2 * cycles < _MOST_COASTING_STAGES and w > -1 and left > 0:
        before, earned, cycles = w, 0.0, cycles + 1
        for kind, a, b in _COAST:
            gain, duration, w, _ = run_stage(model, kind, a, b, (left, 1.0, w))
            earned, left = earned + gain - duration, left - duration
        gain, duration, _, _ = run_stage(model, SETTLE, 0.0, 0.0, (left, 1.0, w))
        surplus += earned
        if left - duration < after:
            break
        if surplus + gain - duration > best:
            best, best_cycles = surplus + gain - duration, cycles
        at_stake = (0.5 * model.c + max(0.0, earned / (before * before - w * w))) * w * w
        if surplus < best or at_stake < _NEGLIGIBLE * model.horizon:
            break
    return best_cycles, 3 * cycles
