"""Check that a spline φ proves J ≤ bound for every policy.

It does if φ(0, y0, 0) ≤ bound and if, wherever a policy can be, φ ≥ 0 and for both v = 0 and v = v̄

    rate = φ_t + φ_y·y' + φ_w·w' + α·y − k·max(0, y − ȳ) − v ≤ 0.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import product as combinations
from typing import Any

import numpy as np

from mvfexp.errors import InputError
from mvfexp.museum.bound.checker.claim import AXES, ClaimedBound, read_claim
from mvfexp.museum.bound.checker.polynomials import Exact, from_bernstein, halves, one, product, slope, value
from mvfexp.museum.bound.checker.reach import Box, Reach

# Where the coefficients do not settle a cell, it is halved along t, y and w in turn, up to these limits.
MAX_HALVINGS_IN_A_ROW = 24
MAX_HALVINGS = 500_000

_Cell = tuple[int, ...]


def verify_bound(content: Mapping[str, Any]) -> float:
    """The bound that a file's content proves. Raises InputError, with the cell and the cause, if it proves none."""
    claim = read_claim(content)
    proof = _Proof(claim)
    proof.check_knots()
    proof.check_opening()
    for cell in np.ndindex(*(len(knots) - 1 for knots in claim.knots)):
        proof.check_cell(cell)
    return claim.bound


class _Proof:
    def __init__(self, claim: ClaimedBound) -> None:
        self._claim = claim
        self._exact = {name: Fraction(number) for name, number in claim.instance.to_dict().items()}
        self._reach = Reach(claim.instance)
        self._halvings = 0

    def check_knots(self) -> None:
        for axis, knots, (least, most) in zip(AXES, self._claim.knots, self._reach.hull, strict=True):
            if knots[0] > least or knots[-1] < most:
                raise InputError(
                    f"the knots of {axis} run from {_shown(knots[0], 17)} to {_shown(knots[-1], 17)}, but must cover "
                    f"all that a policy can reach: {_shown(least, 17)} to {_shown(most, 17)}."
                )
        if self._exact["y_bar"] not in self._claim.knots[1]:
            raise InputError(
                f"y_bar = {self._claim.instance.y_bar!r} must be a knot of y, as the regime changes there."
            )

    def check_opening(self) -> None:
        opening = (Fraction(0), self._exact["y0"], Fraction(0))
        cell = tuple(bisect_right(knots, at) - 1 for knots, at in zip(self._claim.knots, opening, strict=True))
        shares = [(at - low) / (high - low) for at, (low, high) in zip(opening, self._box(cell), strict=True)]
        proved = value(self._coefficients(cell), shares) / self._claim.denominator
        if self._claim.bound < proved:
            raise InputError(
                f"{self._name(cell)}: the bound {self._claim.bound!r} is below phi(0, y0, 0) = {_shown(proved, 17)}, "
                "which is all that the coefficients prove."
            )

    def check_cell(self, cell: _Cell) -> None:
        self._require_at_most_0(cell, "-phi", -from_bernstein(self._coefficients(cell)), self._claim.denominator)
        for control, rate, denominator in self._rates(cell):
            self._require_at_most_0(cell, f"the rate of phi + J under {control}", rate, denominator)

    def _rates(self, cell: _Cell) -> Iterator[tuple[str, Exact, int]]:
        """The rate under either control, over a denominator. Its degrees are those of φ, plus 1 in y and in w."""
        p, box, unit = self._exact, self._box(cell), self._claim.denominator
        t_width, y_width, w_width = (high - low for low, high in box)
        _, y, w = box
        congested = y[0] >= p["y_bar"]
        excess = [end - p["y_bar"] if congested else 0 for end in y]
        word_of_mouth = -p["a_z"] if congested else p["a_x"]

        # Each is linear in y or in w, so its values at the two ends of the cell are its coefficients.
        common, (clock, pull, crowding, reputation, earning, advertising) = _over_one_denominator(
            [1 / t_width] * 2,
            [end / y_width for end in w],
            [-p["gamma"] * end / y_width for end in excess],
            [word_of_mouth * end / w_width for end in y],
            [p["alpha"] * end - p["k"] * over for end, over in zip(y, excess, strict=True)],
            [p["b"] * p["v_bar"] / y_width, p["v_bar"]],
        )
        coefficients = self._coefficients(cell)
        by_t, by_y, by_w = (slope(coefficients, axis) for axis in range(3))
        by_y = product(by_y, one((1, 2, 1)))
        by_w = product(by_w, one((1, 1, 2)))
        size_t, size_y, size_w = coefficients.shape
        off = (
            product(by_t, clock[0] * one((2, 2, 2)))
            + product(by_y, pull[None, None, :] + crowding[None, :, None])
            + product(by_w, reputation[None, :, None] * one((1, 1, 2)))
            + product(one((size_t, size_y, size_w + 1)), unit * earning[None, :, None])
        )
        yield "v = 0", off, common * unit
        push, cost = advertising
        yield "v = v_bar", off + product(by_y, push * one((1, 2, 2))) - unit * cost * one(off.shape), common * unit

    def _require_at_most_0(self, cell: _Cell, what: str, whole: Exact, whole_denominator: int) -> None:
        """Wherever in the cell a policy can be. Over half a cell, the coefficients lie closer to the values."""
        congested = self._box(cell)[1][0] >= self._exact["y_bar"]
        parts = [(whole, whole_denominator, self._box(cell), 0)]
        while parts:
            polynomial, denominator, box, depth = parts.pop()
            if polynomial.max() <= 0 or not self._reach.meets(box, congested):
                continue
            for corner in combinations((0, -1), repeat=3):
                point = [span[end] for span, end in zip(box, corner, strict=True)]
                if polynomial[corner] > 0 and self._reach.meets([(at, at) for at in point], congested):
                    raise InputError(
                        f"{self._name(cell)}: {what} must be at most 0, but is "
                        f"{_shown(Fraction(polynomial[corner], denominator), 3)} at "
                        f"(t, y, w) = ({', '.join(map(_shown, point))})."
                    )
            self._halvings += 1
            if depth == MAX_HALVINGS_IN_A_ROW or self._halvings > MAX_HALVINGS:
                raise InputError(
                    f"{self._name(cell)}: {what} cannot be shown to be at most 0 within the limits of "
                    f"{MAX_HALVINGS_IN_A_ROW} halvings in a row and {MAX_HALVINGS:,} in all."
                )
            axis = depth % 3
            low, high = box[axis]
            spans = (low, (low + high) / 2), ((low + high) / 2, high)
            denominator <<= polynomial.shape[axis] - 1
            for half, span in zip(halves(polynomial, axis), spans, strict=True):
                parts.append((half, denominator, [*box[:axis], span, *box[axis + 1 :]], depth + 1))

    def _box(self, cell: _Cell) -> Box:
        return [(knots[index], knots[index + 1]) for knots, index in zip(self._claim.knots, cell, strict=True)]

    def _coefficients(self, cell: _Cell) -> Exact:
        own = zip(cell, self._claim.degrees, strict=True)
        return self._claim.numerators[tuple(slice(index * degree, (index + 1) * degree + 1) for index, degree in own)]

    def _name(self, cell: _Cell) -> str:
        spans = zip(AXES, self._box(cell), strict=True)
        return f"cell {cell}, with " + ", ".join(f"{axis} in [{_shown(a)}, {_shown(b)}]" for axis, (a, b) in spans)


def _over_one_denominator(*pairs: list[Fraction]) -> tuple[int, Exact]:
    common = math.lcm(*(number.denominator for pair in pairs for number in pair))
    numerators = [[number.numerator * (common // number.denominator) for number in pair] for pair in pairs]
    return common, np.array(numerators, dtype=object)


def _shown(number: Fraction, digits: int = 6) -> str:
    """Through Decimal, since the number may be too large for a float."""
    near = Decimal(number.numerator) / number.denominator
    return f"{float(near) if 1e-300 < abs(near) < 1e300 or not near else near:.{digits}g}"
