"""Polynomials over a cell, with whole numbers of any size as their coefficients, so that nothing is rounded.

Along each axis, with s running from 0 to 1 over the cell, entry i of n + 1 multiplies sⁱ·(1 − s)ⁿ⁻ⁱ. That is the
Bernstein coefficient times the binomial (n, i), and a product needs no division. Those terms are never negative, so
a polynomial with no entry above 0 is nowhere above 0. The entries at the corners are the values there.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

Exact = NDArray[np.object_]


@cache
def one(shape: tuple[int, ...]) -> Exact:
    """The constant 1, whose entries are the binomials. A product with it raises a polynomial's degrees."""
    rows = [np.array([math.comb(size - 1, index) for index in range(size)], dtype=object) for size in shape]
    return reduce(np.multiply.outer, rows)


def from_bernstein(coefficients: Exact) -> Exact:
    return np.asarray(coefficients * one(coefficients.shape))


def slope(coefficients: Exact, axis: int) -> Exact:
    """The derivative by s along an axis, of the polynomial with these Bernstein coefficients."""
    return from_bernstein(np.diff(coefficients, axis=axis) * (coefficients.shape[axis] - 1))


def product(first: Exact, second: Exact) -> Exact:
    result = np.zeros(np.add(first.shape, second.shape) - 1, dtype=object)
    rows, columns, layers = first.shape
    for (i, j, k), factor in np.ndenumerate(second):
        result[i : i + rows, j : j + columns, k : k + layers] += factor * first
    return result


def halves(polynomial: Exact, axis: int) -> tuple[Exact, Exact]:
    """2ⁿ times the polynomial over the lower half of an axis of degree n, and over the upper half."""
    lower, along = _lower_half(polynomial.shape[axis] - 1), polynomial.swapaxes(axis, -1)
    return (along @ lower).swapaxes(axis, -1), (along @ lower[::-1, ::-1]).swapaxes(axis, -1)


@cache
def _lower_half(degree: int) -> Exact:
    # With r = 2·s, 2ⁿ·sⁱ·(1 − s)ⁿ⁻ⁱ = rⁱ·(r + 2·(1 − r))ⁿ⁻ⁱ, which the binomial theorem expands.
    terms = range(degree + 1)
    rows = [[math.comb(degree - i, degree - j) * 2 ** (degree - j) for j in terms] for i in terms]
    return np.array(rows, dtype=object)


def value(coefficients: Exact, shares: Sequence[Fraction]) -> Fraction:
    """The value at one s for each axis, of the polynomial with these Bernstein coefficients."""
    terms = [
        np.array([share**index * (1 - share) ** (size - 1 - index) for index in range(size)])
        for share, size in zip(shares, coefficients.shape, strict=True)
    ]
    return Fraction((from_bernstein(coefficients) * reduce(np.multiply.outer, terms)).sum())
