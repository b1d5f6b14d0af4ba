"""A run of epochs between fixed ends, as a function of two shares per epoch.

The first share places the epoch's exit w within its reach, and the second its duration within its window; the epoch
between is then optimal. So any shares give a policy, and only the far end has to be met.
"""

import math
from typing import NamedTuple

import numpy as np

from mvfexp.museum.control.epoch.congested import congested_edges
from mvfexp.museum.control.epoch.normal import normal_window
from mvfexp.museum.control.epoch.solve import best_pieces
from mvfexp.museum.control.numerics.tolerances import SEARCH_SLACK
from mvfexp.museum.control.plans.stages import exit_range, quickest_rise
from mvfexp.museum.model.compiled import ZERO, Floats, kernel
from mvfexp.museum.model.motion import NORMAL, OFF, REST, congested_exit
from mvfexp.museum.model.rows import COLUMNS, NO_PIECE, Pieces, pieces_duration, pieces_value, write_pieces
from mvfexp.museum.model.scales import Model

# What a run of epochs comes to: its value, then how far it misses the duration, the satisfied visitors and w at the far
# end, and the w at which it begins to rest.
TOTAL_VALUE, TIME_MISS, COUNT_MISS, END_MISS, REST_MISS = range(5)
OUTCOMES = 5
_DIFFERENCE = 1e-6
# Makes a congested epoch's exit nearly quadratic in its share, but with some slope at 0.
_BEND = 0.2


class Boundary(NamedTuple):
    """What a replacement must keep of the epochs that it replaces: their start (y, w), and how they end."""

    y: float
    w: float
    w_end: float
    duration: float
    satisfied: float
    # Whether the satisfied visitors must stay as many, and so x and z the same at the far end, and not only w.
    keep_counts: bool


@kernel
def aim(model: Model, boundary: Boundary, regimes: Floats, shares: Floats) -> None:
    """Turn a guess into shares. Its first share for each epoch is that epoch's part of the visitors still to come."""
    y, w, rise = boundary.y, boundary.w, boundary.satisfied
    for i, regime in enumerate(regimes):
        if regime == REST:
            w, rise = 0.0, rise - shares[2 * i + 1] * boundary.duration * model.rho / (1 + model.rho)
            continue
        part = 1.0 if i + 2 >= len(regimes) else shares[2 * i]
        wanted = w + part * rise if regime == NORMAL else w - part * (w + rise - boundary.w_end)
        if i + 1 == len(regimes) or regimes[i + 1] == REST:
            wanted = boundary.w_end if i + 1 == len(regimes) else 0.0
        nearest, farthest = _reach(model, boundary, regime, y, w)
        w_exit = min(max(wanted, min(nearest, farthest)), max(nearest, farthest))
        if abs(farthest - nearest) < 1e-14:
            shares[2 * i] = 0.0
        elif regime == NORMAL:
            shares[2 * i] = (w_exit - nearest) / (farthest - nearest)
        else:
            way = (w_exit**2 - nearest**2) / (farthest**2 - nearest**2)
            shares[2 * i] = min(1.0, math.sqrt(0.25 * _BEND**2 + way * (1 + _BEND)) - 0.5 * _BEND)
        y, w, rise = 1.0, w_exit, rise - max(0.0, w_exit - w)


@kernel
def outcome(model: Model, boundary: Boundary, regimes: Floats, shares: Floats, totals: Floats, epochs: Floats) -> None:
    """Write the outcome to `totals`, and each epoch's (value, duration, exit w) to `epochs`. NaN if impossible."""
    totals.fill(0.0)
    y, w = boundary.y, boundary.w
    for i, regime in enumerate(regimes):
        value, duration, w_exit, _ = _epoch(model, boundary, regime, y, w, shares[2 * i], shares[2 * i + 1])
        epochs[i, 0], epochs[i, 1], epochs[i, 2] = value, duration, w_exit
        _add(model, boundary, totals, regime, (value, duration, w, w_exit))
        y, w = 1.0, w_exit
    totals[TIME_MISS] -= boundary.duration
    totals[COUNT_MISS] = totals[COUNT_MISS] - boundary.satisfied if boundary.keep_counts else 0.0
    totals[END_MISS] = w - boundary.w_end


@kernel
def derivatives(
    model: Model, boundary: Boundary, regimes: Floats, shares: Floats, epochs: Floats, jacobian: Floats
) -> None:
    """Write d(outcome)/d(share) by share. Epochs depend on each other through w alone, so three probes each will do."""
    by_exit, by_entry = np.zeros(OUTCOMES), np.zeros(OUTCOMES)
    by_exit[END_MISS] = 1.0
    for i in range(len(regimes) - 1, -1, -1):
        y, w = (boundary.y, boundary.w) if i == 0 else (1.0, epochs[i - 1, 2])
        for which in range(3 if i > 0 else 2):
            step = _DIFFERENCE * (min(1.0, boundary.duration) if which == 2 else 1 - 2 * (shares[2 * i + which] > 0.5))
            a, b, w_entry = shares[2 * i] + step * (which == 0), shares[2 * i + 1] + step * (which == 1), w
            w_entry += step * (which == 2)
            value, duration, w_exit, _ = _epoch(model, boundary, regimes[i], y, w_entry, a, b)
            rate, moved = by_entry if which == 2 else jacobian[2 * i + which], (w_exit - epochs[i, 2]) / step
            for k in range(OUTCOMES):
                rate[k] = moved * by_exit[k]
            changes = ((value - epochs[i, 0]) / step, (duration - epochs[i, 1]) / step, 1.0 * (which == 2), moved)
            _add(model, boundary, rate, regimes[i], changes)
        by_exit, by_entry = by_entry, by_exit


@kernel
def sequence_rows(model: Model, boundary: Boundary, regimes: Floats, shares: Floats, t: float) -> Floats:
    rows, count = np.empty((5 * len(regimes), COLUMNS)), ZERO
    y, w = boundary.y, boundary.w
    for i, regime in enumerate(regimes):
        _, duration, w_exit, pieces = _epoch(model, boundary, regime, y, w, shares[2 * i], shares[2 * i + 1])
        count = write_pieces(model, rows, count, regime, t, y, 0.0 if regime == REST else w, pieces)
        t, y, w = t + duration, 1.0, w_exit
    return rows[:count]


@kernel
def _add(
    model: Model, boundary: Boundary, totals: Floats, regime: float, epoch: tuple[float, float, float, float]
) -> None:
    """Linear in the epoch's (value, duration, entry w, exit w), so it serves their derivatives too."""
    value, duration, w, w_exit = epoch
    totals[TOTAL_VALUE] += value
    totals[TIME_MISS] += duration
    if regime == REST:
        totals[REST_MISS] += w
    if boundary.keep_counts:
        resting = duration * model.rho / (1 + model.rho)
        totals[COUNT_MISS] += resting if regime == REST else (w_exit - w) * (regime == NORMAL)


@kernel
def _reach(model: Model, boundary: Boundary, regime: float, y: float, w: float) -> tuple[float, float]:
    """The exit w that is nearest to the entry's, and the farthest."""
    if regime == NORMAL:
        return exit_range(model, y, w)
    # From lower than this, w could not get back to the far end. The limit keeps short cycles well scaled.
    deepest = boundary.w_end - 1.01 * (boundary.satisfied if boundary.keep_counts else boundary.duration)
    highest = congested_exit(model, 1.0, w, OFF, 1.0)[1]
    return highest, min(highest, max(deepest, congested_exit(model, 1.0, w, model.B, 1.0)[1] * (1 - 1e-9)))


@kernel
def _epoch(
    model: Model, boundary: Boundary, regime: float, y: float, w: float, reach: float, linger: float
) -> tuple[float, float, float, Pieces]:
    """The value, the duration, the exit w and the arcs."""
    if regime == REST:
        duration = linger * boundary.duration
        return duration, duration, 0.0, ((duration, OFF, 1.0, 0.0), NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE)
    nearest, farthest = _reach(model, boundary, regime, y, w)
    if regime == NORMAL:
        w_exit = nearest + reach * (farthest - nearest)
        pieces = quickest_rise(model, y, w, w_exit)
        shortest = longest = pieces_duration(pieces)
        if linger > 0:
            longest = min(normal_window(model, (y, w, 1.0, w_exit), SEARCH_SLACK)[1], shortest + boundary.duration)
    else:
        # The nearest exit is about −|w|, which has a kink at w = 0. Its square has none, so the share moves that.
        w_exit = -math.sqrt(nearest**2 + (farthest**2 - nearest**2) * reach * (reach + _BEND) / (1 + _BEND))
        _, pieces, slowest = congested_edges(model, w, w_exit)
        shortest, longest = pieces_duration(pieces), pieces_duration(slowest)
        if linger >= 1:
            pieces, shortest = slowest, longest
    if math.isnan(shortest):
        return math.nan, math.nan, math.nan, pieces
    if linger > 0 and longest - shortest > 1e-13:
        shortest += linger * (longest - shortest)
        value, pieces = best_pieces(model, regime, (y, w, 1.0, w_exit), shortest, SEARCH_SLACK)
        return value if value > -math.inf else math.nan, shortest, w_exit, pieces
    return pieces_value(model, regime, y, w, pieces), shortest, w_exit, pieces
