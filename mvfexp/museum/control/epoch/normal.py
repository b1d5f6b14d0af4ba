"""P^N: the best normal epoch between two states (the paper's section 4, with the bounds on y).

The ends fix the visitors, so the best epoch spends least, which means raising w as early as possible:

    full → hold at 1 → off → hold at 0 → full

The level L = y² − w² is constant on the off arc, and rises with slope 2·B in w on a full one. So the off arc's level
fixes every switch, and the epoch lasts longer the deeper that level lies below the end state's. The unknown `depth`
is that difference; it is the logarithm of their ratio where the off arc can near the saddle, at L = 0.
"""

import math

from mvfexp.museum.control.numerics.roots import newton_step
from mvfexp.museum.model.compiled import kernel
from mvfexp.museum.model.motion import HOLD, OFF
from mvfexp.museum.model.rows import NO_EPOCH, Pieces, pieces_duration
from mvfexp.museum.model.scales import Model

# (y, w) at the start, then at the end.
Ends = tuple[float, float, float, float]


@kernel
def normal_window(model: Model, ends: Ends, slack: float) -> tuple[float, float]:
    """The shortest and the longest duration, or NaN if the ends are more than `slack` from being joined."""
    deepest, logarithmic, floor = _depth_range(model, ends, slack)
    if math.isnan(deepest):
        return math.nan, math.nan
    shortest = pieces_duration(pieces_at_depth(model, ends, 0.0, logarithmic)[0])
    if floor or deepest == math.inf:
        return shortest, math.inf
    return shortest, pieces_duration(pieces_at_depth(model, ends, deepest, logarithmic)[0])


@kernel
def solve_normal(model: Model, ends: Ends, duration: float, slack: float) -> tuple[bool, Pieces]:
    """Whether the epoch exists, and its best arcs. A duration within `slack` of the window is moved to its edge."""
    deepest, logarithmic, floor = _depth_range(model, ends, slack)
    if math.isnan(deepest):
        return False, NO_EPOCH
    pieces, slope = pieces_at_depth(model, ends, 0.0, logarithmic)
    excess = pieces_duration(pieces) - duration
    if not excess < 0:
        return excess <= slack, pieces
    if deepest < math.inf:
        longest, _ = pieces_at_depth(model, ends, deepest, logarithmic)
        spare = duration - pieces_duration(longest)
        if spare >= 0 and floor:
            return True, (longest[0], longest[1], longest[2], (spare, HOLD, 0.0, longest[2][3]), longest[4])
        if spare >= 0:
            return spare <= slack, longest
    depth, low, high = 0.0, 0.0, deepest
    for _ in range(200):
        depth, low, high = newton_step(depth, excess, slope, low, high)
        pieces, slope = pieces_at_depth(model, ends, depth, logarithmic)
        excess = pieces_duration(pieces) - duration
        if abs(excess) <= 1e-13 * (1 + duration) or high - low <= 1e-15 * low:
            break
    off = pieces[2]
    return abs(excess) < 1e-7, (pieces[0], pieces[1], (off[0] - excess, OFF, off[2], off[3]), pieces[3], pieces[4])


@kernel
def travel_time(y: float, q: float, y_end: float, q_end: float, log_level: float) -> float:
    """Along y' = q, q' = y, where y + q grows as exp(t), y − q decays as exp(−t), and their product is the level."""
    if q_end <= q and y_end == y:
        return 0.0
    if q >= 0:
        return max(0.0, math.log1p((y_end - y + q_end - q) / (y + q)))
    if q_end <= 0:
        return max(0.0, math.log1p((y - y_end + q_end - q) / (y_end - q_end)))
    return math.log((y_end + q_end) * (y - q)) - log_level


@kernel
def full_time(model: Model, y: float, w: float, y_end: float, w_end: float) -> float:
    if w_end <= w:
        return 0.0
    q, q_end = w + model.B, w_end + model.B
    return travel_time(y, q, y_end, q_end, math.log((y - q) * (y + q)) if q < 0 < q_end else 0.0)


@kernel
def reputation_at_ceiling(model: Model, y: float, w: float) -> float:
    """w when full advertising from (y, w) reaches the threshold from below."""
    q = w + model.B
    return w if y >= 1 and q >= 0 else math.sqrt(max(0.0, (1 - y) * (1 + y) + q * q)) - model.B


@kernel
def _depth_range(model: Model, ends: Ends, slack: float) -> tuple[float, bool, bool]:
    """The greatest depth (NaN if none), whether it is a logarithm, and whether the off arc then meets y = 0."""
    y0, w0, y1, w1 = ends
    q1, top, bottom = w1 + model.B, (y1 - w1) * (y1 + w1), (y0 - w0) * (y0 + w0)
    rise = (y1 - y0) * (y1 + y0) - (w1 - w0) * (w1 + w0)
    # The level never falls, and never rises faster than under full advertising.
    tolerance = slack * min(1.0, abs(w0) + abs(w1) + abs(y1 - y0))
    joined = w1 >= w0 - slack and -tolerance <= rise <= 2 * model.B * (w1 - w0) + tolerance
    if not joined or (y0 + w0 + model.B < 0 and q1 > 0):
        return math.nan, False, False
    if w0 <= 0 and q1 >= y1:
        # Traced backwards, the last full arc comes from the floor.
        w_floor = math.sqrt((q1 - y1) * (q1 + y1)) - model.B
        if w_floor >= 0 and bottom <= 0 and (w1 > 0 or y1 > 0):
            return (math.inf if top > 0 else math.nan), True, False
        if w_floor <= 0 and -w_floor * w_floor >= bottom - 1e-14:
            return max(0.0, top + w_floor * w_floor), False, True
    if bottom > 0 and rise > 0:
        return math.log1p(rise / bottom), True, False
    return max(0.0, rise), False, False


@kernel
def pieces_at_depth(model: Model, ends: Ends, depth: float, logarithmic: bool) -> tuple[Pieces, float]:
    """The epoch whose off arc lies at this depth, and the derivative of its duration by the depth."""
    y0, w0, y1, w1 = ends
    top = (y1 - w1) * (y1 + w1)
    below = -top * math.expm1(-depth) if logarithmic else depth
    level = top * math.exp(-depth) if logarithmic else top - depth
    if abs(level) < below:
        rise = level - (y0 - w0) * (y0 + w0)
    else:
        rise = (y1 - y0) * (y1 + y0) - (w1 - w0) * (w1 + w0) - below
    w_on = w1 - below / (2 * model.B)
    w_off = min(w0 + max(0.0, rise) / (2 * model.B), w_on)
    y_off = min(1.0, math.sqrt(max(0.0, level + w_off * w_off))) if w_off > w0 else y0
    w_hold = reputation_at_ceiling(model, y0, w0)
    if w_hold < min(w_off, 0.0):
        y_off, w_off = 1.0, min(w_on, max(w_hold, -math.sqrt((1 - y1) * (1 + y1) + w1 * w1 + below)))
    else:
        w_hold = w_off
    # At the floor, the square root would turn rounding into attendance.
    y_on = math.sqrt(level + w_on * w_on) if level + w_on * w_on > 4e-15 * (abs(level) + below) else 0.0
    y_on = y_on if below > 0 else y1
    log_level = 0.0
    if w_off < 0 < w_on:
        log_level = math.log(top) - depth if logarithmic else math.log(level)
    if w_off * w_on > 0:
        slope = (w_on - w_off) * (w_on + w_off) / (y_off * y_on * (w_on * y_off + w_off * y_on))
        slope *= level if logarithmic else 1.0
    else:
        slope = (w_on / y_on - w_off / y_off) / (1.0 if logarithmic else level)
    pieces = (
        (full_time(model, y0, w0, y_off, w_hold), model.B, y_off, w_hold),
        (w_off - w_hold, HOLD, y_off, w_off),
        (travel_time(y_off, w_off, y_on, w_on, log_level), OFF, y_on, w_on),
        (0.0, HOLD, y_on, w_on),
        (full_time(model, y_on, w_on, y1, w1), model.B, y1, w1),
    )
    return pieces, 0.5 * slope
