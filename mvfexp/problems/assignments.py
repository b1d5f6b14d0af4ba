"""The quadratic assignment problem: minimise Σ flow[a, b] · distance[site of a, site of b] over all facilities a and b.

A solution is the site of each facility, counted from 0. Neither matrix need be symmetric.
"""

# mypy: allow-untyped-decorators

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numba
import numpy as np
from numpy.typing import NDArray

import mvfexp
from mvfexp.problems.reading import checked_size, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]
Sites = NDArray[np.int64]

MOST_FACILITIES = 2000


@numba.njit
def _swaps(flow: Floats, distance: Floats, sites: Sites, a: int) -> tuple[Floats, Sites]:
    """The gain of swapping facility a with each other one, and the pairs. Only the terms with a or b change."""
    gains, pairs = np.empty(len(sites) - 1), np.empty((len(sites) - 1, 2), np.int64)
    for row in range(len(gains)):
        b = row + (row >= a)
        p, q = sites[a], sites[b]
        gain = (flow[a, a] - flow[b, b]) * (distance[p, p] - distance[q, q])
        gain += (flow[a, b] - flow[b, a]) * (distance[p, q] - distance[q, p])
        for c in range(len(sites)):
            if c != a and c != b:
                r = sites[c]
                gain += (flow[a, c] - flow[b, c]) * (distance[p, r] - distance[q, r])
                gain += (flow[c, a] - flow[c, b]) * (distance[r, p] - distance[r, q])
        gains[row], pairs[row, 0], pairs[row, 1] = gain, a, b
    return gains, pairs


@dataclass(eq=False)
class Assignments(mvfexp.Problem):
    flow: Floats
    distance: Floats

    def __post_init__(self) -> None:
        self.flow, self.distance = (np.array(each, float, order="C") for each in (self.flow, self.distance))
        self.size = size = len(np.atleast_1d(self.flow))
        if size < 2 or any(m.shape != (size, size) or not np.isfinite(m).all() for m in (self.flow, self.distance)):
            raise mvfexp.InputError("flow and distance must be square matrices of numbers, of one size and at least 2.")
        # The first call compiles, and here no run's clock is running.
        Assignments.moves(self, np.arange(size), 0)

    @classmethod
    def generate(cls, rng: np.random.Generator, size: int = 30) -> Self:
        """Random sites in a square with rectilinear distances, and flows of 1 to 9 between 20% to 100% of the pairs."""
        points = rng.integers(100, size=(checked_size("size", size, 2, MOST_FACILITIES), 2))
        flow = np.triu(rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < rng.uniform(0.2, 1)), 1)
        return cls((flow + flow.T).astype(float), np.abs(points[:, None] - points).sum(axis=2))

    @classmethod
    def read(cls, path: Path) -> Self:
        """QAPLIB's format: the size and the two matrices, with line ends anywhere."""
        header, *rows = rows_of(path).values()
        size = checked_size("the size", header[0], 2, MOST_FACILITIES)
        # Some collections put the optimum after the size.
        numbers = [number for row in (header[1:] if len(header) > 3 else [], *rows) for number in row]
        if len(numbers) != 2 * size**2:
            raise mvfexp.InputError(
                f"{path}: two matrices of size {size} have {2 * size**2:,} numbers, but {len(numbers):,} follow."
            )
        return cls(*np.reshape(numbers, (2, size, size)))

    def start(self, rng: np.random.Generator) -> Sites:
        return rng.permutation(self.size)

    def value(self, sites: Sites) -> float:
        if not np.array_equal(np.sort(sites), np.arange(self.size)):
            raise mvfexp.InputError(f"An assignment must hold each of the sites 0 to {self.size - 1} once.")
        return float((self.flow * self.distance[sites][:, sites]).sum())

    def parts(self, sites: Sites) -> range:
        return range(self.size)

    def moves(self, sites: Sites, facility: int) -> mvfexp.Moves:
        """The facility swaps sites with another."""
        return mvfexp.Moves(*_swaps(self.flow, self.distance, np.asarray(sites, np.int64), facility))

    def apply(self, sites: Sites, pair: tuple[int, int]) -> tuple[Sites, tuple[int, int]]:
        """Every gain changes a little, but those of the two facilities change most."""
        a, b = map(int, pair)
        sites[a], sites[b] = sites[b], sites[a]
        return sites, (a, b)

    def perturb(self, sites: Sites, rng: np.random.Generator) -> Sites:
        """A fifth of the facilities pass their sites on in a circle."""
        sites, chosen = np.asarray(sites), rng.permutation(self.size)[: max(3, self.size // 5)]
        sites[chosen] = sites[np.roll(chosen, 1)]
        return sites

    def features(self) -> dict[str, float]:
        """The dominance is the flows' standard deviation over their mean size."""
        dominance = self.flow.std() / (np.abs(self.flow).mean() or 1)
        return {"size": self.size, "flow dominance": dominance, "share of zero flows": (self.flow == 0).mean()}

    def draw(self, sites: Sites, axes: "Axes") -> None:
        """A good assignment puts large flows at short distances."""
        a, b = np.nonzero(self.flow)
        distances = self.distance[np.asarray(sites)[a], np.asarray(sites)[b]]
        axes.scatter(self.flow[a, b], distances, 14, alpha=0.25, linewidths=0)
        axes.set(xlabel="flow between two facilities", ylabel="distance between their sites")
