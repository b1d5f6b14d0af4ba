"""The least gain that counts as an improvement: a share of J that the user gave, or else what rounding can explain."""

import math

# The museum's default, as a share of its own scale.
DEFAULT_TOLERANCE, SMALLEST_TOLERANCE = 1e-9, 1e-12


class Rounding:
    """What a run has learnt of the rounding in its gains.

    A gain may be rounding only if it is tiny beside both J and the other gains. Against J alone, a large constant would
    hide true gains; against the gains alone, a large penalty would.
    """

    def __init__(self) -> None:
        self.largest_gain = 0.0
        # Gains that add up to this much were seen to leave the value as it was.
        self.idle_gain = 0.0

    def at(self, J: float) -> float:
        if not self.largest_gain:
            return 4 * math.ulp(J)
        return max(self.idle_gain, min(1e-14 * abs(J), 1e-9 * self.largest_gain))
