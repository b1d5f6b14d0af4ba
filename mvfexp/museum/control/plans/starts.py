"""Policies built forwards from the opening, with no value table: by a threshold, at random, by a cycle, or greedily."""

import math
from collections.abc import Callable

import numpy as np

from mvfexp.meter import charge
from mvfexp.museum.control.plans.stages import (
    CLOSE,
    FADE,
    PAUSE,
    PULSE,
    RISE,
    SETTLE,
    State,
    exit_range,
    plan_rows,
    run_stage,
)
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.rows import EPOCH_LIMIT, VALUE, W_END, Y_END
from mvfexp.museum.model.scales import Model
from mvfexp.museum.model.simulation import simulate_rows

Stage = tuple[float, float, float]

# A smaller cycle earns what a rest does, to within its cost in epochs.
_SMALLEST_CYCLE = 0.03
# Past this many epochs a random start heads for the rest, so that it stays far below the epoch limit.
_MOST_RANDOM_EPOCHS = 1000
# Steering looks one cycle ahead, so it may put off a pulse for ever while the cycles shrink. Then it is given up.
_MOST_SMALL_CYCLES = 10
_STEERING_GRID = np.linspace(0.0, 1.0, 17)


def threshold_rows(model: Model, level: float, share: float, reviews: int) -> Floats:
    parts, y, w = [], model.y0, 0.0
    for review in range(reviews):
        edges = np.array([review, review + 1]) * model.horizon / reviews
        parts.append(simulate_rows(model, y, w, edges, np.array([share * model.B * (y < level)])))
        y, w = parts[-1][-1, [Y_END, W_END]].tolist()
        if y <= 0:
            break
    return np.vstack(parts)


def random_epoch_rows(model: Model, top_share: float, rng: np.random.Generator) -> Floats:
    """Each epoch advertises a share of the most that it can, drawn from [0, top_share]."""
    opening = state = (model.horizon, model.y0, 0.0)
    plan: list[Stage] = []
    is_open = True
    while is_open:
        _, y, w = state
        share, settling = top_share * rng.random(), len(plan) >= _MOST_RANDOM_EPOCHS
        if y == 1 and w >= 0:
            plan.append((PAUSE, 1.0, 0.0) if w == 0 else (PULSE, 0.0, 0.0 if settling else share))
        else:
            # Advertising makes a rise quicker, so that it ends at a lower w. Below 0 it would need a hold.
            lowest, highest = exit_range(model, y, w)
            plan.append(_rise_towards(model, y, w, 0.0 if settling else highest - share * (highest - max(lowest, 0.0))))
        _, duration, w, is_open = run_stage(model, *plan[-1], state)
        state = (state[0] - duration, 1.0, w)
    charge(2 * len(plan))
    return plan_rows(model, np.array(plan), opening)


def periodic_rows(model: Model) -> Floats:
    """Steer into the cycle with the best average benefit, or into the rest if no cycle beats its 1, and stay there."""
    rate, w_cycle, pulse, evaluations = best_cycle(model)
    charge(evaluations)
    if rate <= 1:
        rate, w_cycle, pulse = 1.0, 0.0, 0.0
    small_cycles = 0

    def next_stage(state: State) -> Stage:
        nonlocal small_cycles
        _, y, w = state
        small_cycles += 0 < w < _SMALLEST_CYCLE
        if y == 1 and w == w_cycle == 0:
            return PAUSE, 1.0, 0.0
        if y == 1 and (abs(w - w_cycle) < 1e-9 or (w >= 0 and small_cycles > _MOST_SMALL_CYCLES)):
            return PULSE, 0.0, pulse
        if y == 1 and w < 0:
            return _rise_towards(model, y, w, w_cycle)
        return _steer(model, state, rate, w_cycle)

    # Where a crowd is ruinous, the way in can cost more than staying ever earns.
    unadvertised = plan_rows(model, np.array([(RISE, 1.0, 0.0), (CLOSE, 0.0, 0.0)]), (model.horizon, model.y0, 0.0))
    charge(2)
    return max(_follow(model, next_stage), unadvertised, key=lambda rows: rows[:, VALUE].sum())


def greedy_rows(model: Model, look_ahead: int, options: int) -> Floats:
    """Take each epoch from the best run of `look_ahead` epochs, counting the time after them as spent resting."""

    def next_stage(state: State) -> Stage:
        if state[1:] == (1.0, 0.0):
            return PAUSE, 1.0, 0.0
        stage, evaluations = best_next_stage(model, state, look_ahead, options)
        charge(evaluations)
        return stage

    return _follow(model, next_stage)


def _follow(model: Model, next_stage: Callable[[State], Stage]) -> Floats:
    """Stage by stage until the horizon. Closing takes the place of the rest of the plan wherever it earns more."""
    opening = state = (model.horizon, model.y0, 0.0)
    plan: list[Stage] = []
    earned, best, closing, is_open = 0.0, -math.inf, 0, True
    while is_open and len(plan) < EPOCH_LIMIT:
        if state[2] > 0 and (last := earned + run_stage(model, CLOSE, 0.0, 0.0, state)[0]) > best:
            best, closing = last, len(plan)
        plan.append(next_stage(state))
        gain, duration, w, is_open = run_stage(model, *plan[-1], state)
        earned, state = earned + gain, (state[0] - duration, 1.0, w)
    charge(2 * len(plan))
    return plan_rows(model, np.array(plan if earned >= best else [*plan[:closing], (CLOSE, 0.0, 0.0)]), opening)


def _rise_towards(model: Model, y: float, w: float, target: float) -> Stage:
    """The normal stage that reaches the threshold with w nearest to the target, or fades if it cannot get there."""
    lowest, highest = exit_range(model, y, w)
    if w <= -y - model.B:
        return FADE, 0.0, 0.0
    if target == 0 >= lowest:
        return SETTLE, 0.0, 0.0
    return RISE, min(max((target - lowest) / (highest - lowest), 0.0), 1.0) if highest > lowest else 0.0, 0.0


def _steer(model: Model, state: State, rate: float, target: float) -> Stage:
    """The launch, or the pulse, that loses least against the average `rate` on its way to the target."""

    def surplus(stages: list[Stage]) -> float:
        total, y, w = 0.0, state[1], state[2]
        for index in range(len(stages) + 1):
            stage = stages[index] if index < len(stages) else _rise_towards(model, 1.0, w, target)
            gain, duration, w, is_open = run_stage(model, *stage, (math.inf, y, w))
            total, y = total + gain - rate * duration if is_open else -math.inf, 1.0
        charge(len(stages) + 1)
        return total - abs(w - target)

    pulses = [(PULSE, 0.0, b) for b in _STEERING_GRID.tolist()]
    launches = [[(RISE, a * (2 - a), 0.0)] for a in _STEERING_GRID.tolist()] if state[1] < 1 else [[]]
    return max(([*launch, pulse] for launch in launches for pulse in pulses), key=surplus)[0]


@kernel
def best_cycle(model: Model) -> tuple[float, float, float, int]:
    """The best average benefit of a pulse and the rise back to its w, that w, the pulse's share, and the evaluations.

    A grid, which then shrinks round its best point.
    """
    best, w_best, pulse_best, width, points, evaluations = -math.inf, 0.5, 0.5, 0.5, 6, 0
    for _ in range(9):
        w_centre, pulse_centre = w_best, pulse_best
        for i in range(-points, points + 1):
            for j in range(-points, points + 1):
                w = min(max(w_centre + width * i / points, _SMALLEST_CYCLE), 0.999)
                pulse = min(max(pulse_centre + width * j / points, 0.0), 1.0)
                gain, duration, w_low, _ = run_stage(model, PULSE, 0.0, pulse, (math.inf, 1.0, w))
                lowest, highest = exit_range(model, 1.0, w_low)
                evaluations += 1
                if lowest <= w <= highest and lowest < highest:
                    share = (w - lowest) / (highest - lowest)
                    more, longer, _, _ = run_stage(model, RISE, share, 0.0, (math.inf, 1.0, w_low))
                    evaluations += 1
                    if (gain + more) / (duration + longer) > best:
                        best, w_best, pulse_best = (gain + more) / (duration + longer), w, pulse
        width, points = 1.3 * width / points, 2
    return best, w_best, pulse_best, evaluations


@kernel
def best_next_stage(model: Model, state: State, depth: int, options: int) -> tuple[Stage, int]:
    """Search a tree of `depth` levels with `options` stages each. A path's row is (option, gain, time left, w)."""
    path = np.zeros((depth + 1, 4))
    path[0, 2], path[0, 3] = state[0], state[2]
    best, chosen, first, level, evaluations = -math.inf, (FADE, 0.0, 0.0), (FADE, 0.0, 0.0), 0, 0
    while level >= 0:
        option, earned, left, w = path[level]
        if option > options:
            level -= 1
            continue
        path[level, 0] += 1
        y, share = state[1] if level == 0 else 1.0, option / (options - 1)
        if y == 1 and w > 0:
            stage = (PULSE, 0.0, share) if option < options else (CLOSE, 0.0, 0.0)
        elif option < options:
            lowest, highest = exit_range(model, y, w)
            settling = max(0.0, -lowest / (highest - lowest))
            share = settling + share * (1 - settling)
            stage = (SETTLE, 0.0, 0.0) if option == 0 and lowest <= 0 else (RISE, share, 0.0)
        else:
            stage = (FADE, 0.0, 0.0)
        gain, duration, w, is_open = run_stage(model, stage[0], stage[1], stage[2], (left, y, w))
        first, evaluations = stage if level == 0 else first, evaluations + 1
        if is_open and 0 < abs(w) < _SMALLEST_CYCLE and stage[0] != PULSE and y == 1:
            continue
        # The look ahead never ends on a pulse, whose price is paid in the epoch after it.
        if is_open and w != 0 and level + 1 + (w > 0) < depth:
            level += 1
            path[level, 0], path[level, 1], path[level, 2], path[level, 3] = 0.0, earned + gain, left - duration, w
        elif earned + gain + is_open * (left - duration) > best:
            best, chosen = earned + gain + is_open * (left - duration), first
    return chosen, evaluations
