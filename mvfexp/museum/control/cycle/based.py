"""The best way between two points on the threshold in a given time, over every sequence of epochs up to a cap.

The paper gives no method for this. Each sequence is a small smooth problem, solved from a few fixed guesses.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from mvfexp.meter import charge
from mvfexp.museum.control.cycle.parametrisation import Boundary, sequence_rows
from mvfexp.museum.control.cycle.sqp import optimise_shares
from mvfexp.museum.model.arcs import visitors
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.motion import CONGESTED, NORMAL, REST
from mvfexp.museum.model.rows import DURATION, TIME, W_END, W, Y, epoch_starts
from mvfexp.museum.model.scales import Model

# From w = 0 attendance cannot stay below the threshold, and it cannot come down on the threshold at w = 0.
_CAN_FOLLOW = {NORMAL: (CONGESTED, REST), CONGESTED: (NORMAL,), REST: (CONGESTED,)}
# More epochs must earn this much more than fewer, and none may be shorter than this.
_MARGIN, _SHORTEST_EPOCH = 1e-10, 1e-7
# For a normal and for a congested epoch: its part of the visitors still to come, and its place in its window. Picked
# from a grid, each to find the best answers that those before it miss, on cycles of generated_1001..1040.
_GUESSES = (
    ((0.15, 0.0), (0.15, 0.5)),
    ((0.5, 0.5), (0.85, 0.0)),
    ((0.5, 0.0), (0.0, 0.0)),
    ((0.85, 0.0), (0.5, 0.5)),
    ((0.15, 0.5), (0.15, 0.0)),
    ((0.5, 0.0), (0.85, 1.0)),
)
_REST_GUESS = (0.0, 0.3)


class Options(NamedTuple):
    # Whether x and z are kept at the far end, and not only the reputation that they make.
    keep_counts: bool
    max_epochs: int
    guesses: int


def best_replacement(model: Model, rows: Floats, options: Options, to_beat: float, enough: float) -> Floats | None:
    """Rows to replace `rows`, if any are worth more than `to_beat`. Stops at the first worth more than `enough`."""
    boundary, best = _boundary_of(model, rows, options), None
    for sequence in _possible_sequences(model, boundary, options.max_epochs):
        for guess in range(options.guesses if len(sequence) > 2 else 1):
            regimes, shares = np.array(sequence), _guess(sequence, guess).copy()
            value, evaluations = optimise_shares(model, boundary, regimes, shares, to_beat, 1.0)
            charge(evaluations)
            if (
                value > to_beat + _MARGIN
                and (found := _fitted_rows(model, boundary, regimes, shares, rows)) is not None
            ):
                best, to_beat = found, value
                if value > enough:
                    return best
    return best


def random_replacement(model: Model, rows: Floats, options: Options, rng: np.random.Generator) -> Floats | None:
    """A random guess for a random sequence, moved only as far as it must be to meet the far end, if it can."""
    boundary = _boundary_of(model, rows, options)
    possible = _possible_sequences(model, boundary, options.max_epochs)
    if not possible:
        return None
    regimes = np.array(possible[int(rng.random() * len(possible))])
    shares = rng.random(2 * len(regimes))
    value, evaluations = optimise_shares(model, boundary, regimes, shares, -np.inf, 0.0)
    charge(evaluations)
    return _fitted_rows(model, boundary, regimes, shares, rows) if value > -np.inf else None


def _boundary_of(model: Model, rows: Floats, options: Options) -> Boundary:
    satisfied = visitors(model.rho, rows)[0].sum()
    duration = rows[-1, TIME] + rows[-1, DURATION] - rows[0, TIME]
    return Boundary(rows[0, Y], rows[0, W], rows[-1, W_END], duration, satisfied, options.keep_counts)


def _fitted_rows(model: Model, boundary: Boundary, regimes: Floats, shares: Floats, old: Floats) -> Floats | None:
    """The new rows, or None if an epoch is too short. They are made to end exactly where the old ones do."""
    rows = sequence_rows(model, boundary, regimes, shares, old[0, TIME])
    if not len(rows) or np.add.reduceat(rows[:, DURATION], epoch_starts(rows)[:-1]).min() < _SHORTEST_EPOCH:
        return None
    rows[:-1, W_END], rows[-1, W_END] = rows[1:, W], boundary.w_end
    rows[-1, DURATION] = max(0.0, old[-1, TIME] + old[-1, DURATION] - rows[-1, TIME])
    return rows


def _possible_sequences(model: Model, boundary: Boundary, max_epochs: int) -> list[tuple[float, ...]]:
    """Fewer epochs come first."""
    on_threshold = boundary.y >= 1
    can_start = {NORMAL: boundary.w < 0 or not on_threshold, CONGESTED: on_threshold and boundary.w > -model.B}
    can_start[REST] = on_threshold and boundary.w == 0
    can_end = {NORMAL: boundary.w_end > -model.B, CONGESTED: boundary.w_end < 0, REST: boundary.w_end == 0}
    return [sequence for sequence in sequences(max_epochs) if can_start[sequence[0]] and can_end[sequence[-1]]]


@cache
def sequences(max_epochs: int) -> tuple[tuple[float, ...], ...]:
    """A second rest is never needed: nothing depends on the clock, so its time could go to the first."""
    found: list[tuple[float, ...]] = [(NORMAL,), (CONGESTED,), (REST,)]
    for sequence in found:
        if len(sequence) < max_epochs:
            following = _CAN_FOLLOW[sequence[-1]]
            found += [(*sequence, regime) for regime in following if regime != REST or REST not in sequence]
    return tuple(found)


@cache
def _guess(sequence: tuple[float, ...], number: int) -> Floats:
    """After the chosen guesses come points that a Kronecker sequence spreads over the box."""
    if number < len(_GUESSES):
        return np.ravel([(*_GUESSES[number], _REST_GUESS)[int(regime)] for regime in sequence])
    primes = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)
    return np.asarray(number * np.sqrt(primes[: 2 * len(sequence)]) % 1)
