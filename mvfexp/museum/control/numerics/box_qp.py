"""Small dense quadratic models: minimise one over a box, and learn its curvature from steps."""

import math

import numpy as np

from mvfexp.museum.model.compiled import Floats, kernel


@kernel
def minimise_in_box(hessian: Floats, gradient: Floats, low: Floats, high: Floats, step: Floats) -> None:
    """Write the `step` that minimises g·d + d·H·d/2, for a positive definite H and a box round 0, by active sets."""
    size = len(step)
    work = np.zeros((size + 3, size))
    factor, slope, direction, free = work[:size], work[size], work[size + 1], work[size + 2]
    for i in range(size):
        step[i], free[i] = 0.0, low[i] < 0 < high[i]
    at_minimum = False
    for _ in range(6 * size):
        for i in range(size):
            slope[i] = gradient[i] + dot(hessian[i], step)
        if at_minimum:
            release, steepest = -1, 0.0
            for i in range(size):
                inwards = -slope[i] if step[i] <= low[i] else slope[i]
                if not free[i] and low[i] < high[i] and inwards > steepest * math.sqrt(hessian[i, i]):
                    release, steepest = i, inwards / math.sqrt(hessian[i, i])
            if release < 0:
                return
            free[release] = True
        _newton_direction(hessian, slope, free, factor, direction)
        length, blocking = 1.0, -1
        for i in range(size):
            room = (high[i] if direction[i] > 0 else low[i]) - step[i]
            if direction[i] != 0 and room / direction[i] < length:
                length, blocking = room / direction[i], i
        for i in range(size):
            step[i] += length * direction[i]
        at_minimum = blocking < 0
        if blocking >= 0:
            step[blocking], free[blocking] = high[blocking] if direction[blocking] > 0 else low[blocking], False


@kernel
def learn_curvature(hessian: Floats, step: Floats, change: Floats) -> None:
    """The BFGS update from a step and the gradient's change, damped as Powell does to keep H positive definite."""
    expected = np.empty(len(step))
    for i in range(len(step)):
        expected[i] = dot(hessian[i], step)
    assumed, seen = dot(step, expected), dot(step, change)
    if not assumed > 1e-20:
        return
    weight = 1.0 if seen >= 0.2 * assumed else 0.8 * assumed / (assumed - seen)
    for i in range(len(step)):
        change[i] = weight * change[i] + (1 - weight) * expected[i]
    seen = dot(step, change)
    for i in range(len(step)):
        for j in range(len(step)):
            hessian[i, j] += change[i] * change[j] / seen - expected[i] * expected[j] / assumed


@kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def _newton_direction(hessian: Floats, slope: Floats, free: Floats, factor: Floats, direction: Floats) -> None:
    """Solve H·d = −slope in the free variables, by Cholesky's factorisation."""
    size = len(slope)
    for i in range(size):
        for j in range(i + 1):
            entry = hessian[i, j] if free[i] and free[j] else 1.0 * (i == j)
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            factor[i, j] = entry / factor[j, j] if j < i else math.sqrt(max(entry, 1e-15 * hessian[i, i]))
        direction[i] = -slope[i] if free[i] else 0.0
        for k in range(i):
            direction[i] -= factor[i, k] * direction[k]
        direction[i] /= factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            direction[i] -= factor[k, i] * direction[k]
        direction[i] /= factor[i, i]
