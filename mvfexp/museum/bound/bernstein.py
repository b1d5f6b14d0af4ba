"""Operations on a polynomial over a cell, as matrices that act on its Bernstein coefficients.

Those that depend on the cell come as one matrix for each cell of an axis, with the shape (cells, rows, degree + 1).
"""

import numpy as np
from scipy.special import comb

from mvfexp.museum.model.compiled import Floats


def times_line(degree: int, left: Floats, right: Floats) -> Floats:
    """Multiply by the line that runs from `left` to `right` over each cell. The degree rises by one."""
    share = np.arange(degree + 2)[:, None] / (degree + 1)
    from_left, from_right = (1 - share) * np.eye(degree + 2, degree + 1), share * np.eye(degree + 2, degree + 1, -1)
    return left[:, None, None] * from_left + right[:, None, None] * from_right


def elevation(degree: int) -> Floats:
    """Write the same polynomial with one more coefficient."""
    return np.asarray(times_line(degree, np.ones(1), np.ones(1))[0])


def derivative(degree: int, knots: Floats) -> Floats:
    """Differentiate, and keep the number of coefficients."""
    differences = elevation(degree - 1) @ np.diff(np.eye(degree + 1), axis=0)
    return np.asarray(differences * degree / np.diff(knots)[:, None, None])


def restriction(degree: int, start: float, end: float) -> Floats:
    """The coefficients over a part of the cell, which is given in shares of its width."""
    nodes = np.linspace(0, 1, degree + 1)
    return np.asarray(np.linalg.solve(basis(degree, nodes), basis(degree, start + (end - start) * nodes)), float)


def halves(degree: int) -> Floats:
    """The coefficients over both halves of the cell, less the one in the middle, which is its neighbours' mean."""
    return np.vstack((restriction(degree, 0, 0.5)[:-1], restriction(degree, 0.5, 1)[1:]))


def basis(degree: int, shares: Floats) -> Floats:
    """The Bernstein polynomials at these shares of the cell's width, a row for each."""
    powers, shares = np.arange(degree + 1), shares[:, None]
    return np.asarray(comb(degree, powers) * shares**powers * (1 - shares) ** (degree - powers))
