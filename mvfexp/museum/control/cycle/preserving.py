"""The cycle-preserving subproblem (the paper's section 5): maximise F^N + F^C over the inner transition's time t*.

The ends fix the state at t*, so t* can move only within both epochs' windows. The best t* is nearly always the edge
that makes the congested epoch longest, so the probes go: that edge, the other edge, the interior.
"""

import math

import numpy as np

from mvfexp.museum.control.epoch.congested import congested_edges
from mvfexp.museum.control.epoch.normal import normal_window
from mvfexp.museum.control.epoch.solve import best_pieces
from mvfexp.museum.control.numerics.tolerances import SEARCH_SLACK
from mvfexp.museum.model.compiled import ZERO, Floats, kernel
from mvfexp.museum.model.motion import CONGESTED, NORMAL, REST
from mvfexp.museum.model.rows import (
    COLUMNS,
    DURATION,
    NO_EPOCH,
    REGIME,
    TIME,
    VALUE,
    W_END,
    Pieces,
    W,
    Y,
    pieces_duration,
    pieces_value,
    write_pieces,
)
from mvfexp.museum.model.scales import Model

_NARROWEST_WINDOW = 1e-9
# The probes, as shares of the way from one edge to the other. Those next to an edge show whether it is a maximum.
_SCAN = (0.0, 1e-3, 0.25, 0.5, 0.75, 0.999, 1.0)
_GOLDEN = (3 - math.sqrt(5)) / 2

# The gain, then the arcs of the first epoch and of the second.
Answer = tuple[float, Pieces, Pieces]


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
    evaluations, edges = 0, (NO_EPOCH, NO_EPOCH)
    total = _duration(first) + _duration(second)
    if first[0, REGIME] != REST and second[0, REGIME] != REST:
        least, most = normal_window(model, _ends(normal), SEARCH_SLACK)
        exists, quickest, slowest = congested_edges(model, congested[0, W], congested[-1, W_END])
        evaluations, edges = 2, (quickest, slowest)
        if exists and not math.isnan(least):
            shortest, longest = (
                max(pieces_duration(quickest), total - most),
                min(pieces_duration(slowest), total - least),
            )

    # The windows meet in one point when an epoch is all off or all full, and rounding may part them. The ends fix a
    # rest's length too. Then t* stays, and each epoch is solved again where it is.
    if not longest - shortest > _NARROWEST_WINDOW:
        first_gain, first_pieces = _again(model, first)
        second_gain, second_pieces = _again(model, second)
        best = (first_gain + second_gain, first_pieces, second_pieces)
        evaluations += (first[0, REGIME] != REST) + (second[0, REGIME] != REST)
    elif share >= 0:
        best = _probe(model, first, second, edges, longest + share * (shortest - longest))
        evaluations += 2
    else:
        best, probes = _maximise(model, first, second, edges, longest, shortest, enough)
        evaluations += 2 * probes

    rows = np.empty((len(first) + len(second) + 10, COLUMNS))
    split = _write(model, rows, ZERO, first, best[1], first[0, TIME])
    transition = rows[split - 1, TIME] + rows[split - 1, DURATION]
    count = _write(model, rows, split, second, best[2], transition)
    return best[0], rows[:count], split, transition, _value(rows[:split]), evaluations


@kernel
def _maximise(
    model: Model, first: Floats, second: Floats, edges: tuple[Pieces, Pieces], near: float, far: float, enough: float
) -> tuple[Answer, int]:
    """Scan the congested epoch's duration from `near` to `far`, then refine by golden section if the best is inside."""
    best, place, probes = (-math.inf, NO_EPOCH, NO_EPOCH), 0, 0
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
def _probe(model: Model, first: Floats, second: Floats, edges: tuple[Pieces, Pieces], congested_time: float) -> Answer:
    """The gain when the congested epoch lasts this long. At its window's edges its arcs are already known."""
    normal, congested = (first, second) if first[0, REGIME] == NORMAL else (second, first)
    normal_time = _duration(first) + _duration(second) - congested_time
    normal_value, normal_pieces = best_pieces(model, NORMAL, _ends(normal), normal_time, SEARCH_SLACK)
    if congested_time == pieces_duration(edges[0]) or congested_time == pieces_duration(edges[1]):
        pieces = edges[0] if congested_time == pieces_duration(edges[0]) else edges[1]
        value = pieces_value(model, CONGESTED, 1.0, congested[0, W], pieces)
    else:
        value, pieces = best_pieces(model, CONGESTED, _ends(congested), congested_time, SEARCH_SLACK)
    gain = normal_value + value - _value(first) - _value(second)
    return (gain, normal_pieces, pieces) if first[0, REGIME] == NORMAL else (gain, pieces, normal_pieces)


@kernel
def _again(model: Model, epoch: Floats) -> tuple[float, Pieces]:
    """The gain from solving an epoch again between its own ends. NO_EPOCH means that it stays as it is."""
    if epoch[0, REGIME] != REST:
        value, pieces = best_pieces(model, epoch[0, REGIME], _ends(epoch), _duration(epoch), SEARCH_SLACK)
        if value - _value(epoch) > SEARCH_SLACK:
            return value - _value(epoch), pieces
    return 0.0, NO_EPOCH


@kernel
def _write(model: Model, rows: Floats, count: int, epoch: Floats, pieces: Pieces, t: float) -> int:
    if pieces_duration(pieces) > 0:
        end = write_pieces(model, rows, count, epoch[0, REGIME], t, epoch[0, Y], epoch[0, W], pieces)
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
