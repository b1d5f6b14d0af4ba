"""P^C: the best congested epoch between two states (the paper's section 4, with the bound on y).

The ends fix the visitors, so the best epoch spends least, which means keeping w high as long as possible:

    off → hold at 1 → full → off

The first two arcs are the wait. The unknowns are the wait's length and the last arc's, for the two end conditions.
Within half a period of the damped motion every response to a push keeps its sign, which makes the solution unique.
"""

import math

from mvfexp.museum.control.epoch.normal import Ends
from mvfexp.museum.control.numerics.roots import newton_step
from mvfexp.museum.model.compiled import kernel
from mvfexp.museum.model.motion import HOLD, OFF, congested_exit, congested_flow
from mvfexp.museum.model.oscillator import damped, half_period
from mvfexp.museum.model.rows import NO_PIECE, Piece, Pieces
from mvfexp.museum.model.scales import Model

# When and at which w attendance, left alone, is back at the threshold.
Landing = tuple[float, float]


@kernel
def longest_wait(model: Model, landing: Landing) -> float:
    """A hold needs u = −w ≤ B."""
    return landing[0] + max(0.0, (landing[1] + model.B) / model.rho)


@kernel
def waiting(model: Model, y: float, w: float, landing: Landing, wait: float) -> tuple[Piece, Piece]:
    """The off arc and the hold that fill a wait. The hold, even if empty, ends in the state after the wait."""
    if wait >= landing[0]:
        hold = wait - landing[0]
        return (landing[0], OFF, 1.0, landing[1]), (hold, HOLD, 1.0, landing[1] - model.rho * hold)
    if wait > 0:
        y, w = congested_flow(model, y, w, OFF, wait)
    return (wait, OFF, y, w), (0.0, HOLD, y, w)


@kernel
def congested_edges(model: Model, w0: float, w1: float) -> tuple[bool, Pieces, Pieces]:
    """Whether the threshold at w0 can be joined to the threshold at w1, and the shortest and longest way to do it."""
    B, rho = model.B, model.rho
    landing = congested_exit(model, 1.0, w0, OFF, 1.0)
    widest, w_lowest = congested_exit(model, 1.0, w0, B, 1.0)
    only = ((landing[0], OFF, 1.0, w1), NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE)
    if not w_lowest < w1 < landing[1]:
        return False, only, only

    # Shortest: full, then off. The square of the final w is nearly linear in the pulse's length.
    low, high = 0.0, widest
    pulse = widest * (w1 * w1 - landing[1] ** 2) / (w_lowest * w_lowest - landing[1] ** 2)
    for _ in range(60):
        y, w = congested_flow(model, 1.0, w0, B, pulse)
        coast, w_end = congested_exit(model, max(y, 1.0), w, OFF, 1.0)
        shortest = (NO_PIECE, NO_PIECE, (pulse, B, y, w), (coast, OFF, 1.0, w1), NO_PIECE)
        if abs(w_end - w1) <= 1e-14 * (1 - w1) or high - low <= 1e-15 * high:
            break
        slope = B * _worth_of_push(model, coast, w_end)
        pulse, low, high = newton_step(pulse, 0.5 * (w_end * w_end - w1 * w1), slope, low, high)

    # Longest: wait, then full. A hold alone reaches any w1 down to −B.
    if w1 >= -B:
        off, hold = waiting(model, 1.0, w0, landing, landing[0] + (landing[1] - w1) / rho)
        return True, shortest, (off, (hold[0], HOLD, 1.0, w1), NO_PIECE, NO_PIECE, NO_PIECE)
    low, high, w_highest = 0.0, longest_wait(model, landing), min(landing[1], -B)
    wait = high * (w1 - w_lowest) / (w_highest - w_lowest)
    for _ in range(60):
        off, hold = waiting(model, 1.0, w0, landing, wait)
        pulse, w_end = congested_exit(model, hold[2], hold[3], B, 1.0)
        longest = (off, hold, (pulse, B, 1.0, w1), NO_PIECE, NO_PIECE)
        if abs(w_end - w1) <= 1e-14 * (1 - w1) or high - low <= 1e-15 * high:
            break
        forgone = B + hold[3] if hold[0] > 0 else B
        slope = forgone * _worth_of_push(model, pulse, w_end + B) / -(w_end + B)
        wait, low, high = newton_step(wait, w_end - w1, slope, low, high)
    return True, shortest, longest


@kernel
def solve_congested(model: Model, ends: Ends, duration: float, slack: float) -> tuple[bool, Pieces]:
    """Whether some epoch ends within `slack` of the end state, and the best one's arcs."""
    y0, w0, y1, w1 = ends
    landing = congested_exit(model, y0, w0, OFF, 1.0)
    earliest, latest = max(0.0, duration - half_period(model)), min(duration, longest_wait(model, landing))
    earliest = min(earliest, latest)
    wait = earliest + 0.3 * (min(latest, earliest + 2 * (landing[0] + 1)) - earliest)
    coast, miss = 0.3 * (duration - wait), math.inf
    for _ in range(16):
        y_miss, w_miss, by_wait, by_coast = _misses(model, ends, landing, duration, wait, coast)
        miss = abs(y_miss) + abs(w_miss)
        if miss <= 1e-14 * (y1 + abs(w1) + model.B):
            break
        determinant = by_wait[0] * by_coast[1] - by_wait[1] * by_coast[0]
        later = (by_coast[0] * w_miss - by_coast[1] * y_miss) / determinant
        longer = (by_wait[1] * y_miss - by_wait[0] * w_miss) / determinant
        # The equations are singular where the pulse vanishes, so a step takes only part of it away.
        share = min(1.0, 0.8 * (duration - wait - coast) / (later + longer)) if later + longer > 0 else 1.0
        wait = min(max(wait + share * later, earliest), latest)
        coast = min(max(coast + share * longer, 0.0), duration - wait)
    else:
        wait, coast = _bisect(model, ends, landing, duration, earliest, latest)
        y_miss, w_miss, _, _ = _misses(model, ends, landing, duration, wait, coast)
        miss = max(abs(y_miss), abs(w_miss))
    off, hold = waiting(model, y0, w0, landing, wait)
    pulse = duration - wait - coast
    y, w = congested_flow(model, hold[2], hold[3], model.B, pulse) if coast > 0 else (y1, w1)
    return miss <= slack + 1e-12, (off, hold, (pulse, model.B, y, w), (coast, OFF, y1, w1), NO_PIECE)


@kernel
def _worth_of_push(model: Model, before_exit: float, exit_slope: float) -> float:
    """How much a unit of push, given this long before the exit, adds to half the square of the slope there."""
    even, odd = damped(model, before_exit)
    return model.rho * (even - (0.5 * model.g + exit_slope) * odd)


@kernel
def _misses(
    model: Model, ends: Ends, landing: Landing, duration: float, wait: float, coast: float
) -> tuple[float, float, tuple[float, float], tuple[float, float]]:
    """By how much (y, w) miss the end state, and their derivatives by the wait and by the coast.

    The motion is linear: it is full advertising from the wait on, less the response to a push during the coast.
    """
    B, half, rho = model.B, 0.5 * model.g, model.rho
    _, hold = waiting(model, ends[0], ends[1], landing, wait)
    y, w = congested_flow(model, hold[2], hold[3], B, duration - wait)
    even, odd = damped(model, duration - wait)
    forgone = B + hold[3] if wait >= landing[0] and landing[1] >= -B else B
    by_wait = (-forgone * (even - half * odd), forgone * rho * odd)
    even, odd = damped(model, coast)
    by_coast = (-B * (even - half * odd), B * rho * odd)
    return y - B * odd - ends[2], w + B * (1 - even - half * odd) - ends[3], by_wait, by_coast


@kernel
def _bisect(
    model: Model, ends: Ends, landing: Landing, duration: float, earliest: float, latest: float
) -> tuple[float, float]:
    """For each wait, the coast that meets w at the end. The later the wait, the higher y is there."""
    # Full throughout and never full are corners, which a bisection blurred by rounding can miss.
    for wait, coast in ((earliest, 0.0), (latest, duration - latest)):
        y_miss, w_miss, _, _ = _misses(model, ends, landing, duration, wait, coast)
        if abs(y_miss) + abs(w_miss) <= 1e-12:
            return wait, coast
    for _ in range(54):
        wait = 0.5 * (earliest + latest)
        low, high = 0.0, duration - wait
        coast = min(max(coast, 1e-3 * high), high)
        for _ in range(60):
            y_miss, w_miss, _, by_coast = _misses(model, ends, landing, duration, wait, coast)
            if abs(w_miss) <= 1e-15 * (1 + model.B) or high - low <= 1e-14:
                break
            coast, low, high = newton_step(coast, w_miss, by_coast[1], low, high)
        if y_miss > 0 or abs(w_miss) > 1e-12 * (1 + model.B):
            latest = wait
        else:
            earliest = wait
    # w hardly depends on a short coast, so it fixes one only to the square root of the precision.
    y_miss, w_miss, _, by_coast = _misses(model, ends, landing, duration, wait, coast)
    coast -= (y_miss * by_coast[0] + w_miss * by_coast[1]) / (by_coast[0] ** 2 + by_coast[1] ** 2)
    return wait, min(max(coast, 0.0), duration - wait)
