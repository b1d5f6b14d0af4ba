"""Where a policy can be. With s = b·v̄ + γ·ȳ and H = a_z·ȳ² + (√a_x·ȳ + s)², every policy keeps

    w ≤ √a_x·y  in the normal regime,   and   a_z·y² + (w + s)² ≤ H  in the congested one.

The square roots are rounded up, which can only make the set larger.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from mvfexp.museum.model.instance import Instance

Span = tuple[Fraction, Fraction]
Box = Sequence[Span]
"""The lowest and the highest t, y and w."""


class Reach:
    def __init__(self, instance: Instance) -> None:
        self._y_bar, self._a_z = Fraction(instance.y_bar), Fraction(instance.a_z)
        self._slope = _root_above(Fraction(instance.a_x))
        self._shift = Fraction(instance.b) * Fraction(instance.v_bar) + Fraction(instance.gamma) * self._y_bar
        self._energy = self._a_z * self._y_bar**2 + (self._slope * self._y_bar + self._shift) ** 2
        self.hull: Box = (
            (Fraction(0), Fraction(instance.T_bar)),
            (Fraction(0), _root_above(self._energy / self._a_z)),
            (-self._shift - _root_above(self._energy), self._slope * self._y_bar),
        )

    def meets(self, box: Box, congested: bool) -> bool:
        """Whether a policy may be in this box, which lies on one side of ȳ."""
        if any(high < least or low > most for (low, high), (least, most) in zip(box, self.hull, strict=True)):
            return False
        _, (y_low, y_high), (w_low, w_high) = box
        if not congested:
            return w_low <= self._slope * y_high
        nearest = min(max(w_low, -self._shift), w_high)
        return self._a_z * y_low**2 + (nearest + self._shift) ** 2 <= self._energy


def _root_above(number: Fraction) -> Fraction:
    """The square root, or a number above it by less than 1e-30 of it."""
    square = number.numerator * number.denominator << 200
    return Fraction(math.isqrt(square - 1) + 1, number.denominator << 100)
