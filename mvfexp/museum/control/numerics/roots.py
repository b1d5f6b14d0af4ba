"""The safeguard that all the scalar root finds share."""

import math

from mvfexp.museum.model.compiled import kernel


@kernel
def newton_step(x: float, residual: float, slope: float, low: float, high: float) -> tuple[float, float, float]:
    """The next point and the narrowed bracket, for a rising function. Bisects when Newton's step leaves the bracket."""
    if residual > 0:
        high = x
    else:
        low = x
    following = x - residual / slope
    if not low < following < high:
        following = 0.5 * (low + high) if high < math.inf else 2 * low + 1
    return following, low, high
