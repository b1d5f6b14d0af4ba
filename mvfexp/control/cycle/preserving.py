"""The cycle-preserving subproblem (the paper's section 5): maximise F^N + F^C over the inner transition's time t*.

The ends fix the state at t*, so t* can move only within both epochs' windows. The best t* is nearly always the edge
that makes the congested epoch longest, so the probes go: that edge, the other edge, the interior.
"""

import math

import numpy as np

from mvfexp.control.epoch.congested import congested_edges
from mvfexp.control.epoch.normal import normal_window
from mvfexp.control.epoch.solve import solve_shape
from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.motion import CONGESTED, NORMAL, REST
from mvfexp.model.rows import (
    COLUMNS,
    DURATION,
    NO_SHAPE,
    REGIME,
    TIME,
    VALUE,
    W_END,
    Shape,
    W,
    Y,
    shape_duration,
    shape_value,
    write_pieces,
)
from mvfexp.model.scales import Model

# Much tighter than for a user's epoch, so that a search never gains by stretching a window.
SLACK = 1e-11
_NARROWEST_WINDOW = 1e-9
# The interior probes, as shares of the way from the first edge to the second. Those next to an edge give its slope.
_SCAN = (0.0, 1e-3, 0.25, 0.5, 0.75, 0.999, 1.0)
_GOLDEN = (3 - math.sqrt(5)) / 2

# The gain, then the shape of the first epoch and of the second.
Answer = tuple[float, Shape, Shape]


@kernel
def best_transition(
    groups: tuple[float, ...], first: Floats, second: Floats, enough: float, share: float
) -> tuple[float, Floats, int, float, float, int]:
    """The gain, the new rows, how many of them are the first epoch's, its end and its value, and the evaluations.

    Stops at the first probe that gains more than `enough`. With a `share` in [0, 1], probes only that far across the
    window, for better or worse. The model comes as a plain tuple, which reaches a kernel sooner than a named one.
    """
    model = Model(*groups)
    normal, congested = (first, second) if first[0, REGIME] == NORMAL else (second, first)
    shortest = longest = math.nan
    evaluations, edges = 0, (NO_SHAPE, NO_SHAPE)
    total = _duration(first) + _duration(second)
    if first[0, REGIME] != REST and second[0, REGIME] != REST:
        least, most = normal_window(model, _ends(normal), SLACK)
        exists, quickest, slowest = congested_edges(model, congested[0, W], congested[-1, W_END])
        evaluations, edges = 2, (quickest, slowest)
        if exists and not math.isnan(least):
            shortest, longest = max(shape_duration(quickest), total - most), min(shape_duration(slowest), total - least)

    # The windows meet in one point when an epoch is all off or all full, and rounding may part them. The ends fix a
    # rest's length too. Then t* stays, and each epoch is solved again where it is.
    if not longest - shortest > _NARROWEST_WINDOW:
        first_gain, first_shape = _again(model, first)
        second_gain, second_shape = _again(model, second)
        best = (first_gain + second_gain, first_shape, second_shape)
        evaluations += (first[0, REGIME] != REST) + (second[0, REGIME] != REST)
    elif share >= 0:
        best = _probe(model, first, second, edges, longest + share * (shortest - longest))
        evaluations += 2
    else:
        best, probes = _maximise(model, first, second, edges, longest, shortest, enough)
        evaluations += 2 * probes

    rows = np.empty((len(first) + len(second) + 10, COLUMNS))
    split = _write(model, rows, 0, first, best[1], first[0, TIME])
    transition = rows[split - 1, TIME] + rows[split - 1, DURATION]
    count = _write(model, rows, split, second, best[2], transition)
    return best[0], rows[:count], split, transition, _value(rows[:split]), evaluations


@kernel
def _maximise(
    model: Model, first: Floats, second: Floats, edges: tuple[Shape, Shape], near: float, far: float, enough: float
) -> tuple[Answer, int]:
    """Scan the congested epoch's duration from `near` to `far`, then refine by golden section if the best is inside."""
    best, place, probes = (-math.inf, NO_SHAPE, NO_SHAPE), 0, 0
    for index in (0, 6, 1, 2, 3, 4, 5):
        answer = _probe(model, first, second, edges, far if index == 6 else near + _SCAN[index] * (far - near))
        probes += 1
        if answer[0] > best[0]:
            best, place = answer, index
        if best[0] > enough:
            return best, probes
    if place == 0 or place == 6:
        return best, probes
    low, middle, high = _SCAN[place - 1], _SCAN[place], _SCAN[place + 1]
    while (high - low) * (near - far) > 1e-7 and best[0] <= enough:
        share = middle + _GOLDEN * (high - middle if high - middle > middle - low else low - middle)
        answer = _probe(model, first, second, edges, near + share * (far - near))
        probes += 1
        if answer[0] > best[0]:
            best, middle, share = answer, share, middle
        low, high = (share, high) if share < middle else (low, share)
    return best, probes


@kernel
def _probe(model: Model, first: Floats, second: Floats, edges: tuple[Shape, Shape], congested_time: float) -> Answer:
    """The gain when the congested epoch lasts this long. At its window's edges its shape is already known."""
    normal, congested = (first, second) if first[0, REGIME] == NORMAL else (second, first)
    normal_time = _duration(first) + _duration(second) - congested_time
    normal_value, normal_shape = solve_shape(model, NORMAL, _ends(normal), normal_time, SLACK)
    if congested_time == shape_duration(edges[0]) or congested_time == shape_duration(edges[1]):
        shape = edges[0] if congested_time == shape_duration(edges[0]) else edges[1]
        value = shape_value(model, CONGESTED, 1.0, congested[0, W], shape)
    else:
        value, shape = solve_shape(model, CONGESTED, _ends(congested), congested_time, SLACK)
    gain = normal_value + value - _value(first) - _value(second)
    return (gain, normal_shape, shape) if first[0, REGIME] == NORMAL else (gain, shape, normal_shape)


@kernel
def _again(model: Model, epoch: Floats) -> tuple[float, Shape]:
    """The gain from solving an epoch again between its own ends. No shape means that it stays as it is."""
    if epoch[0, REGIME] != REST:
        value, shape = solve_shape(model, epoch[0, REGIME], _ends(epoch), _duration(epoch), SLACK)
        if value - _value(epoch) > SLACK:
            return value - _value(epoch), shape
    return 0.0, NO_SHAPE


@kernel
def _write(model: Model, rows: Floats, count: int, epoch: Floats, shape: Shape, t: float) -> int:
    if shape_duration(shape) > 0:
        end = write_pieces(model, rows, count, epoch[0, REGIME], t, epoch[0, Y], epoch[0, W], shape)
        rows[end - 1, W_END] = epoch[-1, W_END]
        return end
    for row in range(len(epoch)):
        for column in range(COLUMNS):
            rows[count + row, column] = epoch[row, column]
    return count + len(epoch)


@kernel
def _ends(epoch: Floats) -> tuple[float, float, float, float]:
    return epoch[0, Y], epoch[0, W], 1.0, epoch[-1, W_END]


@kernel
def _duration(epoch: Floats) -> float:
    return _total(epoch[:, DURATION])


@kernel
def _value(epoch: Floats) -> float:
    return _total(epoch[:, VALUE])


@kernel
def _total(column: Floats) -> float:
    total = 0.0
    for entry in column:
        total += entry
    return total
