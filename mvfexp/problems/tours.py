"""The symmetric travelling salesman problem. A solution is the cities in order, counted from 0."""

# mypy: allow-untyped-decorators

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

import mvfexp
from mvfexp.problems.reading import checked_size
from mvfexp.problems.tsplib import read_tsplib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]
Tour = NDArray[np.int64]

NEIGHBOURS = 10
# TSPLIB's kinds of distance. The last two are looked up in a matrix, which limits the number of cities.
ROUNDINGS = ("EUC_2D", "CEIL_2D", "ATT", "GEO", "EXPLICIT")
_EUC_2D, _CEIL_2D, _ATT, _MATRIX = range(4)
MOST_IN_A_MATRIX = 5000
# The most cities in a stretch that `perturb` moves. A short one disturbs a small region, which is quickly repaired.
STRETCH = 50


@numba.njit
def _distance(geometry: Floats, kind: int, a: int, b: int) -> Any:
    """`geometry` has a row for each city: its coordinates, or with `_MATRIX` its distances."""
    if kind == _MATRIX:
        return geometry[a, b]
    dx, dy = geometry[a, 0] - geometry[b, 0], geometry[a, 1] - geometry[b, 1]
    square = dx * dx + dy * dy
    if kind == _EUC_2D:
        return np.floor(math.sqrt(square) + 0.5)
    return np.ceil(math.sqrt(square / 10 if kind == _ATT else square))


@numba.njit
def _distances(geometry: Floats, kind: int, starts: Tour, ends: Tour) -> Floats:
    distances = np.empty(len(starts))
    for edge in range(len(starts)):
        distances[edge] = _distance(geometry, kind, starts[edge], ends[edge])
    return distances


@numba.njit
def _position(tour: Tour, positions: Tour, city: int) -> Any:
    """Where the city stands in the tour. The positions are remembered until one of them proves wrong."""
    if tour[positions[city]] != city:
        for position in range(len(tour)):
            positions[tour[position]] = position
    return positions[city]


@numba.njit
def _exchanges(
    geometry: Floats, kind: int, nearest: Tour, tour: Tour, positions: Tour, city: int
) -> tuple[Floats, Tour]:
    """Gains, and for each the positions at which the edges a–b and c–d begin. They become a–c and b–d."""
    size, here, found = len(tour), _position(tour, positions, city), 0
    gains, edges = np.empty(2 * nearest.shape[1]), np.empty((2 * nearest.shape[1], 2), np.int64)
    for near in nearest[city]:
        there = _position(tour, positions, near)
        # Either the edges that leave the two cities go, or those that reach them, one position back.
        for back in range(2):
            i, j = (here - back) % size, (there - back) % size
            a, b, c, d = tour[i], tour[(i + 1) % size], tour[j], tour[(j + 1) % size]
            if a != c and b != c and d != a:
                removed = _distance(geometry, kind, a, b) + _distance(geometry, kind, c, d)
                gains[found] = removed - (_distance(geometry, kind, a, c) + _distance(geometry, kind, b, d))
                edges[found, 0], edges[found, 1] = i, j
                found += 1
    return gains[:found], edges[:found]


@numba.njit
def _reverse(tour: Tour, positions: Tour, i: int, j: int) -> Any:
    """Reverse the cities between the edges that begin at two positions. Returns the four ends."""
    i, j = min(i, j), max(i, j)
    for step in range((j - i) // 2):
        left, right = i + 1 + step, j - step
        tour[left], tour[right] = tour[right], tour[left]
        positions[tour[left]], positions[tour[right]] = left, right
    return tour[i], tour[i + 1], tour[j], tour[(j + 1) % len(tour)]


class _Pairs(Sequence[tuple[int, ...]]):
    """A table's rows as tuples, which a user's tabu list can hash. Only those that are asked for are made."""

    def __init__(self, rows: Tour) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, position: Any) -> Any:
        return tuple(self._rows[position].tolist())

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return map(tuple, self._rows.tolist())


def _on_the_globe(cities: Floats) -> Floats:
    """TSPLIB's kilometres between points (latitude, longitude) in the form degrees.minutes, with its own value of π."""
    latitude, longitude = (3.141592 * (np.trunc(cities) + 5 * (cities - np.trunc(cities)) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    kilometres: Floats = np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)
    return kilometres


@dataclass(eq=False)
class Tours(mvfexp.Problem):
    cities: Floats  # a row for each: (x, y), or with EXPLICIT its distances to all
    rounding: str = "EUC_2D"

    def __post_init__(self) -> None:
        self.cities = np.ascontiguousarray(self.cities, dtype=float)
        self._check()
        size = len(self.cities)
        self.kind = min(ROUNDINGS.index(self.rounding), _MATRIX)
        self.geometry = _on_the_globe(self.cities) if self.rounding == "GEO" else self.cities.copy()
        if type(self).distance is not Tours.distance:  # compiled code cannot call a subclass's method
            checked_size("the number of cities under a `distance` of your own", size, 3, MOST_IN_A_MATRIX)
            self.geometry = np.array([[self.distance(a, b) for b in range(size)] for a in range(size)], float)
            self.kind = _MATRIX
        # A city is among its own nearest.
        if self.kind == _MATRIX:
            np.fill_diagonal(self.geometry, -np.inf)
            self.nearest = np.argsort(self.geometry, kind="stable")[:, : NEIGHBOURS + 1].astype(np.int64, order="C")
            np.fill_diagonal(self.geometry, 0)
        else:
            self.nearest = KDTree(self.cities).query(self.cities, min(NEIGHBOURS + 1, size))[1].astype(np.int64)
        self.positions = np.arange(size)
        # The first calls compile, and here no run's clock is running.
        Tours.value(self, np.arange(size))
        Tours.moves(self, np.arange(size), 0)
        Tours.apply(self, np.arange(size), (0, 1))

    def _check(self) -> None:
        cities, size = self.cities, len(self.cities)
        if self.rounding not in ROUNDINGS:
            raise mvfexp.InputError(f"rounding = {self.rounding!r} must be one of {', '.join(ROUNDINGS)}.")
        width, rows = (size, "rows of distances to all") if self.rounding == "EXPLICIT" else (2, "pairs (x, y)")
        if cities.shape[1:] != (width,) or size < 3 or not np.all(np.abs(cities) < 1e12):
            raise mvfexp.InputError(f"cities must be three or more {rows}, of numbers between -1e12 and 1e12.")
        if self.rounding in ("GEO", "EXPLICIT"):
            checked_size(f"the number of cities under {self.rounding}", size, 3, MOST_IN_A_MATRIX)
        if self.rounding == "EXPLICIT" and (cities != cities.T).any():
            a, b = np.argwhere(cities != cities.T)[0] + 1
            raise mvfexp.InputError(
                f"The distances must be symmetric, but row {a}, column {b} differs from its mirror."
            )

    @classmethod
    def generate(cls, rng: np.random.Generator, size: int = 200) -> Self:
        """Cities spread evenly over a square, which is wide enough for rounding to cause few ties."""
        return cls(rng.uniform(0, 1e6, (checked_size("size", size, 3, 1_000_000), 2)).round())

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(*read_tsplib(path, ROUNDINGS))

    def distance(self, a: int, b: int) -> float:
        cities = range(len(self.cities))
        return float(_distance(self.geometry, self.kind, cities[a], cities[b]))

    def start(self, rng: np.random.Generator) -> Tour:
        return rng.permutation(len(self.cities))

    def value(self, tour: Tour) -> float:
        if not np.array_equal(np.sort(tour), np.arange(len(self.cities))):
            raise mvfexp.InputError(f"A tour must hold each of the cities 0 to {len(self.cities) - 1} once.")
        tour = np.array(tour, np.int64)
        return float(_distances(self.geometry, self.kind, tour, np.concatenate((tour[1:], tour[:1]))).sum())

    def parts(self, tour: Tour) -> range:
        return range(len(tour))

    def moves(self, tour: Tour, city: int, rng: np.random.Generator | None = None) -> mvfexp.Moves:
        """The 2-opt exchanges that join the city to one of its nearest."""
        tour = np.asarray(tour, np.int64)
        gains, edges = _exchanges(self.geometry, self.kind, self.nearest, tour, self.positions, city)
        if rng is None:
            return mvfexp.Moves(gains, _Pairs(edges))
        return mvfexp.Moves(gains[order := rng.permutation(len(gains))], _Pairs(edges[order]))

    def apply(self, tour: Tour, move: tuple[int, int]) -> tuple[Tour, list[int]]:
        tour = np.asarray(tour, np.int64)
        return tour, list(_reverse(tour, self.positions, *move))

    def perturb(self, tour: Tour, rng: np.random.Generator) -> Tour:
        """Swap two adjacent stretches of the tour, which no single exchange undoes."""
        first = len(tour) - rng.integers(len(tour))
        tour = np.concatenate((tour[first:], tour[:first]))
        one, other = rng.integers(1, min(STRETCH, len(tour) // 3) + 1, 2).tolist()
        return np.concatenate((tour[one : one + other], tour[:one], tour[one + other :]))

    def disturbed(self, before: Tour, after: Tour) -> Tour:
        """The ends of the new edges."""
        places, circle = np.empty(len(before), int), np.concatenate((after, after[:1]))
        places[before] = np.arange(len(before))
        steps = np.abs(places[circle[1:]] - places[circle[:-1]])
        new = np.flatnonzero((steps != 1) & (steps != len(before) - 1))
        return np.concatenate((circle[new], circle[new + 1]))

    @cached_property
    def points(self) -> Floats:
        """Where the cities lie on a map. Explicit distances are laid out by classical scaling."""
        if self.rounding != "EXPLICIT":
            return self.cities[:, ::-1] if self.rounding == "GEO" else self.cities
        squares = self.geometry**2 - (self.geometry**2).mean(axis=0)
        values, vectors = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
        points: Floats = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
        return points

    def features(self) -> dict[str, float]:
        """`spacing` is the mean distance to the nearest city: about 1 for random cities, and less for clusters."""
        mean = KDTree(self.points).query(self.points, 2)[0][:, 1].mean()
        if_random = math.sqrt(np.ptp(self.points, axis=0).prod() / len(self.cities)) / 2
        return {"size": len(self.cities), "spacing": mean / if_random if if_random else 0.0}

    def draw(self, tour: Tour, axes: "Axes") -> None:
        x, y = self.points[[*tour, tour[0]]].T
        axes.plot(x, y, marker="o", markersize=2, linewidth=0.8)
        axes.set(aspect="equal", xticks=[], yticks=[])


def nearest_neighbour(instance: Tours, rng: np.random.Generator) -> Tour:
    """From a random city, always on to the nearest that is left. Each city that it considers costs an evaluation."""
    tour, is_left = [int(rng.integers(len(instance.cities)))], np.ones(len(instance.cities), bool)
    while len(tour) < len(is_left):
        is_left[tour[-1]] = False
        near = instance.nearest[tour[-1]]
        options = near[is_left[near]][:1] if is_left[near].any() else np.flatnonzero(is_left)
        mvfexp.count(len(options))
        distances = _distances(instance.geometry, instance.kind, np.full(len(options), tour[-1]), options)
        tour.append(int(options[distances.argmin()]))
    return np.array(tour)
