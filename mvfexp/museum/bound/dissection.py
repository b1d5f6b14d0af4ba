"""Cholesky's factorisation of a matrix that is a sum of one small block for each cell of a mesh, by nested dissection.

The mesh is halved again and again. A box of cells eliminates the unknowns that no cell outside it touches, and hands
the Schur complement on the others to the box that it is half of. All the work is then on dense matrices, the fronts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from mvfexp.museum.model.compiled import Floats, kernel

Indices = NDArray[np.intp]

# Below this many unknowns, halving a box costs more in calls than it saves in arithmetic.
_SMALLEST_FRONT = 200


class _Front(NamedTuple):
    eliminated: Indices
    passed_on: Indices
    cells: Indices
    """Those whose blocks enter here. A box that is halved has none."""
    cell_places: Indices
    half_places: tuple[Indices, ...]
    """Where the unknowns that each half passes on stand in this front."""


class Dissection:
    """The order of elimination for one mesh. `unknowns[i, j, k]` lists the unknowns that a cell touches."""

    def __init__(self, unknowns: Indices) -> None:
        self._unknowns = unknowns.reshape(-1, unknowns.shape[-1])
        self._touching = np.bincount(unknowns.ravel())
        self._place = np.empty(len(self._touching), np.intp)
        self.fronts: list[_Front] = []
        self._dissect(np.arange(len(self._unknowns)).reshape(unknowns.shape[:-1]))

    def _dissect(self, box: Indices) -> Indices:
        """Append the fronts of a box of cells, its own last, and return the unknowns that it passes on."""
        touched, touching = np.unique(self._unknowns[box], return_counts=True)
        shared = touched[touching < self._touching[touched]]
        if len(touched) <= _SMALLEST_FRONT or box.size == 1:
            cells, halves = box.ravel(), []
        else:
            cells = box.ravel()[:0]
            halves = [self._dissect(half) for half in np.array_split(box, 2, axis=int(np.argmax(box.shape)))]
            touched = np.union1d(*halves)
        eliminated = np.setdiff1d(touched, shared, assume_unique=True)
        self._place[np.concatenate((eliminated, shared))] = np.arange(len(touched))
        half_places = tuple(self._place[half] for half in halves)
        self.fronts.append(_Front(eliminated, shared, cells, self._place[self._unknowns[cells]], half_places))
        return shared


class Cholesky:
    """The factors of Σ blocks + diag(diagonal). Raises LinAlgError if rounding leaves that not positive definite."""

    def __init__(self, dissection: Dissection, blocks: Floats, diagonal: Floats) -> None:
        self._factors = []
        complements: list[Floats] = []
        for front in dissection.fronts:
            inner, outer = len(front.eliminated), len(front.passed_on)
            corner, side = np.zeros((inner, inner), order="F"), np.zeros((outer, inner), order="F")
            rest = np.zeros((outer, outer), order="F")
            np.fill_diagonal(corner, diagonal[front.eliminated])
            parts = corner.ravel("F"), side.ravel("F"), rest.ravel("F")
            for cell, places in zip(front.cells, front.cell_places, strict=True):
                _add_triangle(*parts, inner, outer, blocks[cell].ravel(), places)
            for places in reversed(front.half_places):
                _add_triangle(*parts, inner, outer, complements.pop().ravel("F"), places)
            corner, failed = lapack.dpotrf(corner, lower=True, overwrite_a=True, clean=False)
            if failed:
                raise np.linalg.LinAlgError
            if outer:
                side = blas.dtrsm(1.0, corner, side, side=1, lower=True, trans_a=True, overwrite_b=True)
                rest = blas.dsyrk(-1.0, side, beta=1.0, c=rest, lower=True, overwrite_c=True)
            complements.append(rest)
            self._factors.append((front.eliminated, front.passed_on, corner, side))

    def solve(self, right_side: Floats) -> Floats:
        x = right_side.copy()
        for eliminated, passed_on, corner, side in self._factors:
            x[eliminated] = part = blas.dtrsv(corner, x[eliminated], lower=True)
            x[passed_on] -= side @ part
        for eliminated, passed_on, corner, side in reversed(self._factors):
            x[eliminated] = blas.dtrsv(corner, x[eliminated] - x[passed_on] @ side, lower=True, trans=True)
        return x


@kernel
def _add_triangle(
    corner: Floats, side: Floats, rest: Floats, inner: int, outer: int, block: Floats, places: Indices
) -> None:
    """Add a symmetric block to the front [[corner, ·], [side, rest]]. All are lower triangles, flat by columns."""
    size = len(places)
    for j in range(size):
        for i in range(j, size):
            row, column = max(places[i], places[j]), min(places[i], places[j])
            if column >= inner:
                rest[(column - inner) * outer + row - inner] += block[j * size + i]
            elif row >= inner:
                side[column * outer + row - inner] += block[j * size + i]
            else:
                corner[column * inner + row] += block[j * size + i]
