"""The linear programme whose optimum is the best spline φ on a mesh. In scaled units, with the excess e:

    minimise φ(0, y0, 0)   subject to   φ ≥ 0   and, for u = 0 and u = B,
    rate = φ_t + φ_y·(w + u − g·e) + φ_w·(y or −rho·y) + y − kappa·e − c·u ≤ 0.

The unknowns are φ's Bernstein coefficients, each at least 0. A row says that one Bernstein coefficient of the rate is
at most 0, over a part of a cell that was halved along each axis. Each term of the rate acts on t, on y and on w
apart, so the matrix is a sum of four Kronecker products, and is never formed.
"""

from collections import defaultdict
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mvfexp.museum.bound import bernstein
from mvfexp.museum.bound.dissection import Cholesky, Dissection
from mvfexp.museum.bound.spline import DEGREES, Mesh
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.scales import Model

# Shares of the diagonal that are added to it, in turn, until rounding leaves the matrix positive definite.
_REGULARISATIONS = (1e-14, 1e-12, 1e-9, 1e-6)


class _Term(NamedTuple):
    """A term's factor for each axis, as (cells, rows, coefficients). That of w has the rows of both controls."""

    order_in_t: int
    """Of the derivative; it picks one of the two factors for t."""
    y: Floats
    w: Floats


class Programme:
    """Minimise costs·x subject to slacks(x) ≥ 0. The slacks are those of the rate's rows, and then x itself."""

    def __init__(self, model: Model, mesh: Mesh) -> None:
        self.mesh = mesh
        self.costs = mesh.opening_weights(model).ravel()
        self._in_t, self._terms, earnings = _operators(model, mesh)
        self.row_shape = (*self._in_t[0].shape[:2], *earnings.shape)
        """(cells of t, rows of each, cells of y, rows of each, cells of w, controls, rows of each)"""
        self._earnings = np.broadcast_to(earnings, self.row_shape).ravel()
        self.rate_rows = len(self._earnings)

        t, y, w = (np.arange(len(k) - 1)[:, None] * d + np.arange(d + 1) for k, d in zip(mesh, DEGREES, strict=True))
        # For each axis, a cell and a coefficient of it: the index of that unknown.
        self._own = np.arange(len(self.costs)).reshape(mesh.shape)[t][:, :, y][:, :, :, :, w]
        self._of_cell = self._own.transpose(0, 2, 4, 1, 3, 5).reshape(len(t), len(y), len(w), -1)
        self._dissection = Dissection(self._of_cell)

    def slacks(self, x: Floats) -> Floats:
        slacks = self.times(x)
        slacks[: self.rate_rows] -= self._earnings
        return slacks

    def dual_value(self, weights: Floats) -> float:
        """The dual's objective: what the rows earn under these weights."""
        return float(self._earnings @ weights[: self.rate_rows])

    def times(self, x: Floats) -> Floats:
        """A·x, where A is the linear part of the slacks."""
        by_order = [_first_axis(factor, -x[self._own]) for factor in self._in_t]
        parts = [(term.w, _first_axis(term.y, by_order[term.order_in_t])) for term in self._terms]
        rows = _first_axis(
            np.concatenate([factor for factor, _ in parts], axis=2),
            np.concatenate([part.reshape(len(factor), factor.shape[2], -1) for factor, part in parts], axis=1),
        )
        return np.concatenate((rows.ravel(), x))

    def transposed_times(self, weights: Floats) -> Floats:
        of_rates, own = weights[: self.rate_rows], np.zeros(self._own.size)
        for order_in_t, in_y, in_w in self._terms:
            own += _last_axis(self._in_t[order_in_t].mT, _last_axis(in_y.mT, _last_axis(in_w.mT, of_rates))).ravel()
        return weights[self.rate_rows :] - np.bincount(self._own.ravel(), own)

    def factorise(self, weights: Floats) -> Cholesky | None:
        """The factors of Aᵀ·diag(weights)·A, or None if rounding has spoilt it."""
        blocks = self._blocks(weights[: self.rate_rows])
        diagonal = np.bincount(self._of_cell.ravel(), np.einsum("cii->ci", blocks).ravel())
        for share in _REGULARISATIONS:
            try:
                return Cholesky(self._dissection, blocks, weights[self.rate_rows :] + share * diagonal)
            except np.linalg.LinAlgError:
                continue
        return None

    def _blocks(self, weights: Floats) -> Floats:
        """Each cell's part of Aᵀ·diag(weights)·A. A pair of terms is taken once, and the transpose adds its twin."""
        by_orders: dict[tuple[int, int], Floats | float] = defaultdict(float)
        for first, second in combinations_with_replacement(self._terms, 2):
            in_w = _pairs(first.w, second.w) / (2 if first is second else 1)
            in_y = _pairs(first.y, second.y)
            by_orders[first.order_in_t, second.order_in_t] += _last_axis(in_y, _last_axis(in_w, weights))
        half = sum(
            _last_axis(_pairs(self._in_t[first], self._in_t[second]), np.asarray(part))
            for (first, second), part in by_orders.items()
        )
        cells_t, size_t, cells_y, size_y, cells_w, size_w = self._own.shape
        by_axis = np.reshape(half, (cells_t, size_t, size_t, cells_y, size_y, size_y, cells_w, size_w, size_w))
        blocks = by_axis.transpose(0, 3, 6, 1, 4, 7, 2, 5, 8).reshape(self.mesh.cells, self._of_cell.shape[-1], -1)
        return blocks + blocks.mT


def _operators(model: Model, mesh: Mesh) -> tuple[list[Floats], list[_Term], Floats]:
    """The factors for t, the terms of the rate, and what each row earns."""
    (t, y, w), (degree_t, degree_y, degree_w) = mesh, DEGREES
    excess, pushes = np.maximum(0, y - 1), (0.0, model.B)
    word_of_mouth = np.where(y[:-1] >= 1, -model.rho, 1.0)[:, None, None]

    def times(degree: int, line: Floats) -> Floats:
        """Multiply by the line that has these values at the knots, and halve each cell."""
        return bernstein.halves(degree + 1) @ bernstein.times_line(degree, line[:-1], line[1:])

    same_t = np.tile(bernstein.halves(degree_t), (len(t) - 1, 1, 1))
    same_y = times(degree_y, np.ones_like(y))
    same_w = np.tile(times(degree_w, np.ones_like(w)), (1, len(pushes), 1))
    by_y = bernstein.derivative(degree_y, y)
    terms = [
        _Term(1, same_y, same_w),
        _Term(0, same_y @ by_y, np.concatenate([times(degree_w, w + push) for push in pushes], axis=1)),
        _Term(0, times(degree_y, -model.g * excess) @ by_y, same_w),
        _Term(0, word_of_mouth * times(degree_y, y), same_w @ bernstein.derivative(degree_w, w)),
    ]
    visitors = times(degree_y, y - model.kappa * excess).sum(axis=2)
    spending = np.repeat(model.c * np.array(pushes), same_w.shape[1] // 2).reshape(1, len(pushes), -1)
    earnings = visitors[:, :, None, None, None] - spending.repeat(len(w) - 1, axis=0)
    return [same_t, same_t @ bernstein.derivative(degree_t, t)], terms, earnings


def _pairs(first: Floats, second: Floats) -> Floats:
    """For each cell and each pair of a column of `first` and one of `second`, their product row by row."""
    return (first[:, :, :, None] * second[:, :, None, :]).reshape(*first.shape[:2], -1).mT


def _first_axis(factor: Floats, array: Floats) -> Floats:
    """Apply each cell's matrix along the array's first axis, which becomes the last."""
    cells, rows, columns = factor.shape
    array = array.reshape(cells, columns, -1)
    result = np.empty((array.shape[2], cells, rows))
    np.matmul(array.mT, factor.mT, out=result.swapaxes(0, 1))
    return result


def _last_axis(factor: Floats, array: Floats) -> Floats:
    """Apply each cell's matrix along the array's last axis, which becomes the first."""
    cells, _, columns = factor.shape
    return factor @ array.reshape(-1, cells, columns).transpose(1, 2, 0)
