"""The damped oscillator e'' + g·e' + rho·e = 0, of which the congested regime is made.

Its response S(t) is the solution with S(0) = 0 and S'(0) = 1. S1 is the integral of S from 0, and S2 that of S1.
"""

import math

from mvfexp.museum.model.compiled import kernel
from mvfexp.museum.model.scales import Model

# Enough for full precision while (g + √rho)·t is at most 1.
_SERIES_TERMS = 18


@kernel
def damped(model: Model, t: float) -> tuple[float, float]:
    """The free motions exp(−g·t/2)·cos(ω·t) and S(t) = exp(−g·t/2)·sin(ω·t)/ω, for any damping."""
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
def responses(model: Model, t: float) -> tuple[float, float, float, float]:
    """S', S, S1 and S2. Each of the three formulas for S1 and S2 serves where it subtracts no near-equal numbers."""
    g, rho, half = model.g, model.rho, 0.5 * model.g
    even, odd = damped(model, t)
    if (g + math.sqrt(rho)) * t <= 1:
        once, twice = _integrals_by_series(g, rho, t)
    elif rho < 0.75 * half * half:
        # Well overdamped: S is the difference of a slow decay and a fast one, over the difference of their rates.
        spread = math.sqrt(half * half - rho)
        slow, fast = decay_integrals(rho / (half + spread), t), decay_integrals(half + spread, t)
        once, twice = (slow[0] - fast[0]) / (2 * spread), (slow[1] - fast[1]) / (2 * spread)
    else:
        # The equation itself, integrated once and twice.
        once = (1 - even - half * odd) / rho
        twice = (t - odd - g * once) / rho
    return even - half * odd, odd, once, twice


@kernel
def decay_integrals(rate: float, t: float) -> tuple[float, float]:
    """exp(−rate·t), integrated from 0 once and twice."""
    if rate * t <= 1:
        twice = _integrals_by_series(rate, 0.0, t)[0]
        return t - rate * twice, twice
    once = -math.expm1(-rate * t) / rate
    return once, (t - once) / rate


@kernel
def _integrals_by_series(g: float, rho: float, t: float) -> tuple[float, float]:
    """S1 and S2 by Taylor's series. The equation gives each derivative of S at 0 from the two before it."""
    once, twice, before, derivative, factor = 0.0, 0.0, 0.0, 1.0, 0.5
    for power in range(3, 3 + _SERIES_TERMS):
        once += derivative * factor
        factor /= power
        twice += derivative * factor
        before, derivative = derivative, -t * (g * derivative + rho * t * before)
    return once * t * t, twice * t * t * t
