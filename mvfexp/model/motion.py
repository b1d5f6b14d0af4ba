"""The motion along one arc in closed form, in scaled units (see `scales`).

Under a constant push u, attendance obeys y'' = y in the normal regime and y'' + g·y' + rho·y = 0 in the congested one.
"""

import math

from mvfexp.model.compiled import kernel
from mvfexp.model.scales import Model

# Floats, because they share an array with the states, and numba compiles a kernel anew for each literal integer.
NORMAL, CONGESTED, REST = 0.0, 1.0, 2.0
OFF, HOLD = 0.0, -1.0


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
        return max(0.0, math.log1p((ceiling - y + q_end - q) / (y + q))), ceiling, q_end - u
    if y + q < 0:
        q_end = -math.sqrt((q - y) * (q + y))
        return math.log((y - q) / -q_end), 0.0, q_end - u
    return math.inf, 0.0, -u


@kernel
def damped(model: Model, t: float) -> tuple[float, float]:
    """The congested regime's free motions exp(−g·t/2)·cos(ω·t) and exp(−g·t/2)·sin(ω·t)/ω, for any damping."""
    half = 0.5 * model.g
    excess = half * half - model.rho
    if excess < 0:
        omega, decay = math.sqrt(-excess), math.exp(-half * t)
        return decay * math.cos(omega * t), decay * math.sin(omega * t) / omega
    spread = math.sqrt(excess)
    slow = math.exp(-model.rho / (half + spread) * t)
    if spread == 0:
        return slow, slow * t
    faded = math.expm1(-2 * spread * t)
    return slow * (1 + 0.5 * faded), -0.5 * slow * faded / spread


@kernel
def half_period(model: Model) -> float:
    """No congested arc under a constant push lasts this long, for y would pass 0."""
    omega_squared = model.rho - 0.25 * model.g * model.g
    return math.pi / math.sqrt(omega_squared) if omega_squared > 0 else math.inf


@kernel
def congested_flow(model: Model, y: float, w: float, u: float, t: float) -> tuple[float, float]:
    even, odd = damped(model, t)
    slope, half = w + u - model.g * (y - 1), 0.5 * model.g
    y_end = y * even + (slope + half * y) * odd
    slope_end = slope * even - (half * slope + model.rho * y) * odd
    return y_end, slope_end - u + model.g * (y_end - 1)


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
    """What an arc earns. Its visitors can be read off the change in w."""
    if regime == REST:
        return t
    spend = control * t
    if control == HOLD:
        spend = -0.5 * (w + w_end) * t
        if regime == CONGESTED and y > 1:
            decay = model.g * t
            spend += model.rho * (y - 1) * (t / model.g) * (1 + math.expm1(-decay) * (0.5 + 1 / decay))
    if regime == NORMAL:
        return w_end - w - model.c * spend
    return (1 - model.kappa) * (w - w_end) / model.rho + model.kappa * t - model.c * spend
