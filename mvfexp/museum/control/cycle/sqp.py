"""Maximise some epochs' value over their shares, subject to meeting the far end: sequential quadratic programming.

The constraints enter each quadratic model as a steep penalty. That copes with constraints that cannot be met, or that
repeat each other, as they do when an epoch shrinks to nothing.
"""

import math

import numpy as np

from mvfexp.museum.control.cycle.parametrisation import OUTCOMES, TOTAL_VALUE, Boundary, aim, derivatives, outcome
from mvfexp.museum.control.numerics.box_qp import dot, learn_curvature, minimise_in_box
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.scales import Model

_PENALTY = 1e8
_LONGEST_STEP = 0.4
_ITERATIONS = 60
_MET, _NEARLY_MET = 2e-12, 1e-6


@kernel
def optimise_shares(
    model: Model, boundary: Boundary, regimes: Floats, shares: Floats, to_beat: float, ambition: float
) -> tuple[float, int]:
    """Move `shares` from a guess to a maximum. Gives up when nothing above `to_beat` is in sight.

    Returns the value, which is −inf unless the far end is met, and the evaluations: a window and an epoch a probe.
    With an `ambition` of 0 instead of 1 the value does not count, and the shares only move to meet the far end.
    """
    size, count = len(shares), len(regimes)
    jacobian, previous = np.zeros((size, OUTCOMES)), np.zeros((size, OUTCOMES))
    now, then, prices, unpriced = np.zeros(OUTCOMES), np.zeros(OUTCOMES), np.zeros(OUTCOMES), np.zeros(OUTCOMES)
    step, change, trial, epochs = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros((count, 3))
    hessian, scale = np.zeros((size, size)), min(1.0, boundary.duration)
    for i in range(size):
        hessian[i, i] = 0.05 * scale * scale
    prices[TOTAL_VALUE] = ambition
    aim(model, boundary, regimes, shares)
    outcome(model, boundary, regimes, shares, now, epochs)
    probes, weight, can_meet, stuck = 2 * count, 0.0, False, 0
    for _ in range(_ITERATIONS):
        jacobian, previous = previous, jacobian
        derivatives(model, boundary, regimes, shares, epochs, jacobian)
        probes += 3 * count - 1
        if can_meet:
            for i in range(size):
                change[i] = dot(prices, previous[i]) - dot(prices, jacobian[i])
            learn_curvature(hessian, step, change)
        miss, unmet, rise = _size(now), _propose(hessian, jacobian, now, shares, step, prices), 0.0
        if math.isnan(unmet + now[TOTAL_VALUE]):
            break
        for i in range(size):
            rise += ambition * jacobian[i, TOTAL_VALUE] * step[i]

        # While even the linear model cannot meet the far end, only coming nearer counts.
        can_meet = unmet < _NEARLY_MET
        stuck = 0 if can_meet or unmet < 0.7 * miss else stuck + 1
        hopeless = can_meet and miss < 1e-3 * scale and now[TOTAL_VALUE] + 20 * (abs(rise) + weight * miss) < to_beat
        if stuck == 3 or hopeless or (miss < _MET and rise < 1e-12 * scale):
            break
        dearest = _size(prices)
        weight = max(1.5 * dearest, 0.5 * weight + 0.75 * dearest) if can_meet else 0.0
        for attempt in range(12):
            # The constraints curve, so a step that fails is first corrected back onto them, and only then shortened.
            if attempt % 2:
                unpriced.fill(0.0)
                _propose(hessian, jacobian, then, trial, change, unpriced)
            for i in range(size):
                step[i] *= 0.35 if attempt and not attempt % 2 else 1.0
                trial[i] = min(max(trial[i] + change[i] if attempt % 2 else shares[i] + step[i], 0.0), 1.0)
            outcome(model, boundary, regimes, trial, then, epochs)
            probes += count
            nearer = miss - _size(then)
            merit = then[TOTAL_VALUE] - now[TOTAL_VALUE] + weight * nearer + 1e-14 if can_meet and ambition else nearer
            if merit > 0 and not math.isnan(then[TOTAL_VALUE]):
                break
        else:
            break
        now, then = then, now
        for i in range(size):
            step[i], shares[i] = trial[i] - shares[i], trial[i]
    return now[TOTAL_VALUE] if _size(now) < 10 * _MET else -math.inf, 2 * probes


@kernel
def _size(totals: Floats) -> float:
    return math.sqrt(dot(totals[1:], totals[1:]))


@kernel
def _propose(hessian: Floats, jacobian: Floats, now: Floats, shares: Floats, step: Floats, prices: Floats) -> float:
    """Write the next step, and update the Lagrangian's multipliers. Returns the miss that the step would leave."""
    size = len(shares)
    work = np.zeros((size + 3, size))
    steep, gradient, low, high = work[:size], work[size], work[size + 1], work[size + 2]
    for i in range(size):
        low[i], high[i] = max(-shares[i], -_LONGEST_STEP), min(1 - shares[i], _LONGEST_STEP)
        gradient[i] = _PENALTY * dot(jacobian[i, 1:], now[1:]) - dot(jacobian[i], prices)
        for j in range(size):
            steep[i, j] = hessian[i, j] + _PENALTY * dot(jacobian[i, 1:], jacobian[j, 1:])
    minimise_in_box(steep, gradient, low, high, step)
    unmet = 0.0
    for k in range(1, OUTCOMES):
        left = now[k]
        for i in range(size):
            left += jacobian[i, k] * step[i]
        prices[k] -= _PENALTY * left
        unmet = math.hypot(unmet, left)
    if not unmet < _NEARLY_MET:
        prices[1:].fill(0.0)
    return unmet
