"""The motion along one arc in closed form, in scaled units (see `scales`).

Under a constant push u, attendance obeys y'' = y in the normal regime and y'' + g·y' + rho·y = 0 in the congested one.
"""

import math

from mvfexp.museum.model.compiled import kernel
from mvfexp.museum.model.oscillator import damped, decay_integrals, half_period, responses
from mvfexp.museum.model.scales import Model

# Floats, because they share an array with the states, and numba compiles a kernel anew for each literal integer.
NORMAL, CONGESTED, REST = 0.0, 1.0, 2.0
OFF, HOLD = 0.0, -1.0
# The quick formulas may magnify rounding this much, which leaves J eleven good digits.
_TOLERABLE_MAGNIFICATION = 1e5
# On a steeper rise the slope hardly changes, and the difference of its two ends would be mostly rounding.
_STEEP = 300.0


@kernel
def is_ill_conditioned(model: Model) -> bool:
    """Whether an arc's visitors must be integrated. Otherwise they are read off the change in w, which is quicker.

    w is rounded like the terms of y' = w + u − g·e. Reading visitors off it divides that error by rho, and the penalty
    multiplies it by kappa. And J can be as small as (1 − y0) / (1 + B), the visitors on the way to the threshold.
    """
    magnified = (1 + model.g + model.B) * (1 + model.kappa) * (1 + model.B)
    return magnified > _TOLERABLE_MAGNIFICATION * min(model.rho, 1.0) * (1 - model.y0)


@kernel
def normal_flow(y: float, w: float, u: float, t: float) -> tuple[float, float]:
    grown = math.expm1(t)
    cosh_less_1 = 0.5 * grown * (grown / (grown + 1))
    sinh = grown - cosh_less_1
    return y + y * cosh_less_1 + (w + u) * sinh, w + (w + u) * cosh_less_1 + y * sinh


@kernel
def normal_exit(y: float, w: float, u: float, ceiling: float) -> tuple[float, float, float]:
    """The time until y reaches the ceiling or 0, and (y, w) there. y² − (w + u)² stays constant on the way."""
    q = w + u
    if y + q > 0:
        q_end = math.sqrt(max(0.0, q * q + (ceiling - y) * (ceiling + y)))
        if q > _STEEP:
            gained = (ceiling - y) * (ceiling + y) / (q_end + q)
            return max(0.0, math.log1p((ceiling - y + gained) / (y + q))), ceiling, w + gained
        return max(0.0, math.log1p((ceiling - y + q_end - q) / (y + q))), ceiling, q_end - u
    if y + q < 0:
        q_end = -math.sqrt((q - y) * (q + y))
        return math.log((y - q) / -q_end), 0.0, q_end - u
    return math.inf, 0.0, -u


@kernel
def congested_flow(model: Model, y: float, w: float, u: float, t: float) -> tuple[float, float]:
    if is_ill_conditioned(model):
        excess, crowd = _congested_excess(model, y, w + u, t)
        return 1 + excess, w - model.rho * (t + crowd)
    even, odd = damped(model, t)
    slope, half = w + u - model.g * (y - 1), 0.5 * model.g
    y_end = y * even + (slope + half * y) * odd
    slope_end = slope * even - (half * slope + model.rho * y) * odd
    return y_end, slope_end - u + model.g * (y_end - 1)


@kernel
def _congested_excess(model: Model, y: float, q: float, t: float) -> tuple[float, float]:
    """The excess y − 1 after a time t, from y and q = w + u, and its integral over that time."""
    slope, response, once, twice = responses(model, t)
    return (y - 1) * slope + q * response - model.rho * once, (y - 1) * response + q * once - model.rho * twice


@kernel
def congested_exit(model: Model, y: float, w: float, u: float, level: float) -> tuple[float, float]:
    """The time until y falls to `level`, and w there. Each step goes to the root of the local parabola."""
    g, rho = model.g, model.rho
    if y <= level and w + u <= g * (y - 1):
        return 0.0, w
    t, early, late = 0.0, 0.0, half_period(model)
    y_now, w_now = max(y, level), w
    for _ in range(80):
        above, slope = y_now - level, w_now + u - g * (y_now - 1)
        bend = -g * slope - rho * y_now
        square = slope * slope - 2 * above * bend
        if square < 0:
            step = -y_now * math.log(y_now / level) / slope if y_now > 0 else math.nan
        elif slope < 0:
            step = 2 * above / (math.sqrt(square) - slope)
        else:
            step = -(slope + math.sqrt(square)) / bend
        if abs(step) <= 1e-5 * min(t, 1 / (g + math.sqrt(rho))):
            return t + step, w_now - rho * step * (y_now + 0.5 * step * slope)
        if above >= 0:
            early = t
        else:
            late = t
        t = t + step if early < t + step < late else (0.5 * (early + late) if late < math.inf else 2 * t + 1)
        y_now, w_now = congested_flow(model, y, w, u, t)
    return t, w_now


@kernel
def flow(model: Model, regime: float, control: float, y: float, w: float, t: float) -> tuple[float, float]:
    """(y, w) after a time t on any arc. A hold pushes with u = −w."""
    if regime == REST:
        return y + w * t, w
    if control != HOLD:
        return normal_flow(y, w, control, t) if regime == NORMAL else congested_flow(model, y, w, control, t)
    if regime == NORMAL:
        return y, w + y * t
    lost = (y - 1) * -math.expm1(-model.g * t)
    return y - lost, w - model.rho * (t + lost / model.g)


@kernel
def benefit(model: Model, regime: float, control: float, y: float, w: float, w_end: float, t: float) -> float:
    """What an arc earns."""
    if regime == REST:
        return t
    cost = model.c * total_push(model, regime, control, y, w, w_end, t)
    if is_ill_conditioned(model):
        if regime == NORMAL:
            return normal_visitors(control, y, w, w_end, t) - cost
        return t + (1 - model.kappa) * excess_visitors(model, control, y, w, t) - cost
    if regime == NORMAL:
        return w_end - w - cost
    return (1 - model.kappa) * (w - w_end) / model.rho + model.kappa * t - cost


@kernel
def total_push(model: Model, regime: float, control: float, y: float, w: float, w_end: float, t: float) -> float:
    """The integral of u over an arc. On a hold u = −w, which is linear in time unless an excess is dying away."""
    if control != HOLD:
        return control * t
    push = -0.5 * (w + w_end) * t
    if regime == CONGESTED and y > 1:
        once, twice = decay_integrals(model.g, t)
        push += model.rho * (y - 1) * (twice - 0.5 * t * once)
    return push


@kernel
def normal_visitors(control: float, y: float, w: float, w_end: float, t: float) -> float:
    """The integral of y over a normal arc. On a long one the ends give it better, as errors grow with exp(t)."""
    if control == HOLD:
        return y * t
    return normal_flow(y, 0.0, w + control, t)[1] if t < 1 else w_end - w


@kernel
def excess_visitors(model: Model, control: float, y: float, w: float, t: float) -> float:
    """The integral of y − 1 over a congested arc."""
    if control == HOLD:
        return (y - 1) * decay_integrals(model.g, t)[0]
    return _congested_excess(model, y, w + control, t)[1]
