"""The symmetric travelling salesman problem in the plane. A solution is the cities in order, counted from 0."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

import mvfexp
from mvfexp.problems.tsplib import read_tsplib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tour = NDArray[np.int64]
# The positions at which two edges begin. The cities between the edges are reversed.
Exchange = tuple[int, int]

NEIGHBOURS = 10
# TSPLIB's whole-number distances, from the squared distance in the plane.
ROUNDINGS: dict[str, Callable[[float], int]] = {
    "EUC_2D": lambda square: int(math.sqrt(square) + 0.5),
    "CEIL_2D": lambda square: math.ceil(math.sqrt(square)),
    "ATT": lambda square: math.ceil(math.sqrt(square / 10)),
}


@dataclass(eq=False)
class Tours(mvfexp.Problem):
    cities: NDArray[np.float64]  # a row (x, y) for each
    rounding: str = "EUC_2D"

    def __post_init__(self) -> None:
        self.cities = np.asarray(self.cities, dtype=float)
        if self.cities.shape[1:] != (2,) or len(self.cities) < 3 or not np.all(np.abs(self.cities) < 1e12):
            raise mvfexp.InputError("cities must be three or more pairs (x, y) of numbers between -1e12 and 1e12.")
        if self.rounding not in ROUNDINGS:
            raise mvfexp.InputError(f"rounding = {self.rounding!r} must be one of {', '.join(ROUNDINGS)}.")
        self.x, self.y = self.cities.T.tolist()
        self.positions = np.zeros(len(self.cities), dtype=int)
        self.rounded = ROUNDINGS[self.rounding]
        _, nearest = KDTree(self.cities).query(self.cities, min(NEIGHBOURS + 1, len(self.cities)))
        self.nearest = [[other for other in row if other != city] for city, row in enumerate(nearest.tolist())]

    @classmethod
    def generate(cls, rng: np.random.Generator, size: int = 200) -> Self:
        """Cities spread evenly over a square, which is wide enough for rounding to cause few ties."""
        if not isinstance(size, int) or not 3 <= size <= 1_000_000:
            raise mvfexp.InputError(f"size = {size!r} must be a whole number from 3 to 1,000,000.")
        return cls(rng.uniform(0, 1e6, (size, 2)).round())

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(*read_tsplib(path, ROUNDINGS))

    def distance(self, a: int, b: int) -> int:
        dx, dy = self.x[a] - self.x[b], self.y[a] - self.y[b]
        return self.rounded(dx * dx + dy * dy)

    def position(self, tour: Tour, city: int) -> int:
        """Where the city stands in the tour. The positions are remembered until one of them proves wrong."""
        if tour[self.positions[city]] != city:
            self.positions[tour] = np.arange(len(tour))
        return int(self.positions[city])

    def start(self, rng: np.random.Generator) -> Tour:
        return rng.permutation(len(self.cities))

    def value(self, tour: Tour) -> float:
        order = np.asarray(tour).tolist()
        if sorted(order) != list(range(len(self.cities))):
            raise mvfexp.InputError(f"A tour must hold each of the cities 0 to {len(self.cities) - 1} once.")
        return sum(self.distance(a, b) for a, b in pairwise([*order, order[0]]))

    def parts(self, tour: Tour) -> range:
        return range(len(tour))

    def moves(self, tour: Tour, city: int, rng: np.random.Generator | None = None) -> Iterator[tuple[float, Exchange]]:
        """The 2-opt exchanges that join the city to one of its nearest: a–b and c–d become a–c and b–d."""
        count, distance, here = len(tour), self.distance, self.position(tour, city)
        # Either the edges that leave the two cities go, or those that reach them, one position back.
        options = [(near, back) for near in self.nearest[city] for back in (0, 1)]
        if rng is not None:
            rng.shuffle(options)
        for near, back in options:
            i, j = here - back, self.position(tour, near) - back
            a, b, c, d = tour[i], tour[(i + 1) % count], tour[j], tour[(j + 1) % count]
            if b != c and d != a:
                yield distance(a, b) + distance(c, d) - distance(a, c) - distance(b, d), (i % count, j % count)

    def apply(self, tour: Tour, move: Exchange) -> tuple[Tour, list[int]]:
        i, j = sorted(move)
        tour[i + 1 : j + 1] = tour[j:i:-1]
        self.positions[tour[i + 1 : j + 1]] = np.arange(i + 1, j + 1)
        return tour, [int(tour[end % len(tour)]) for end in (i, i + 1, j, j + 1)]

    def perturb(self, tour: Tour, rng: np.random.Generator) -> Tour:
        """Swap two adjacent stretches of the tour, which no single exchange undoes."""
        head, first, second, rest = np.split(tour, np.sort(rng.choice(len(tour), 3, replace=False)))
        return np.concatenate((head, second, first, rest))

    def features(self) -> dict[str, float]:
        """`spacing` is the mean distance to the nearest city: about 1 for random cities, and less for clusters."""
        nearest = self.cities[[others[0] for others in self.nearest]]
        mean = np.linalg.norm(self.cities - nearest, axis=1).mean()
        if_random = math.sqrt(np.ptp(self.cities, axis=0).prod() / len(self.cities)) / 2
        return {"size": len(self.cities), "spacing": mean / if_random if if_random else 0.0}

    def draw(self, tour: Tour, axes: "Axes") -> None:
        x, y = self.cities[[*tour, tour[0]]].T
        axes.plot(x, y, marker="o", markersize=2, linewidth=0.8)
        axes.set(aspect="equal", xticks=[], yticks=[])
