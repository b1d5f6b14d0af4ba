"""The maximum cut of a weighted graph. A solution is a side, 1 or −1, for each vertex."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

import mvfexp
from mvfexp.problems.reading import checked_size, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Sides = list[int]

MOST_VERTICES = 1_000_000


@dataclass(eq=False)
class Cuts(mvfexp.Problem):
    size: int
    edges: NDArray[np.float64]  # a row (vertex, vertex, weight) for each; the vertices are counted from 0

    maximise = True

    def __post_init__(self) -> None:
        self.size, self.edges = checked_size("size", self.size, 2, MOST_VERTICES), np.asarray(self.edges, float)
        edges = self.edges
        if edges.shape[1:] != (3,) or not np.isfinite(edges).all() or not np.isin(edges[:, :2], range(self.size)).all():
            raise mvfexp.InputError(f"edges must be rows (vertex, vertex, weight), with vertices 0 to {self.size - 1}.")
        self.ends, self.weights = edges[:, :2].T.astype(int), edges[:, 2]
        self.neighbours: list[dict[int, float]] = [{} for _ in range(self.size)]
        for a, b, weight in zip(*self.ends.tolist(), self.weights.tolist(), strict=True):
            if a != b:
                self.neighbours[a][b] = self.neighbours[b][a] = self.neighbours[a].get(b, 0) + weight

    @classmethod
    def generate(cls, rng: np.random.Generator, size: int = 500) -> Self:
        """A random graph with a mean degree of 4 to 40. Its weights are 1, or in every second graph 1 or −1."""
        pairs = rng.integers(checked_size("size", size, 2, 100_000), size=(int(size * 2 * 10 ** rng.random()), 2))
        pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
        return cls(size, np.column_stack((pairs, rng.choice([1, rng.choice([1, -1])], len(pairs)))))

    @classmethod
    def read(cls, path: Path) -> Self:
        """Gset's format: the numbers of vertices and edges, and a line for each edge. Vertices are counted from 1."""
        (first, header), *lines = rows_of(path).items()
        if len(header) != 2:
            raise mvfexp.InputError(f"{path}, line {first}: expected the number of vertices and that of edges.")
        for number, edge in lines:
            if len(edge) != 3 or not all(1 <= vertex <= header[0] and vertex % 1 == 0 for vertex in edge[:2]):
                raise mvfexp.InputError(
                    f"{path}, line {number}: expected two vertices, 1 to {header[0]:g}, and a weight."
                )
        if len(lines) != header[1]:
            raise mvfexp.InputError(f"{path}, line {first}: it announces {header[1]:g} edges, but {len(lines)} follow.")
        size = checked_size("the number of vertices", header[0], 2, MOST_VERTICES)
        return cls(size, np.reshape([edge for _, edge in lines], (-1, 3)) - np.array([1, 1, 0]))

    def start(self, rng: np.random.Generator) -> Sides:
        sides: Sides = rng.choice([-1, 1], self.size).tolist()
        return sides

    def value(self, sides: Sides) -> float:
        signs = np.asarray(sides)
        if signs.shape != (self.size,) or (np.abs(signs) != 1).any():
            raise mvfexp.InputError(f"A cut must give each of the {self.size} vertices a side, 1 or -1.")
        return float(self.weights @ (signs[self.ends[0]] != signs[self.ends[1]]))

    def parts(self, sides: Sides) -> range:
        return range(self.size)

    def moves(self, sides: Sides, vertex: int) -> Iterator[tuple[float, int]]:
        """The vertex changes sides."""
        yield sides[vertex] * sum([sides[other] * weight for other, weight in self.neighbours[vertex].items()]), vertex

    def apply(self, sides: Sides, vertex: int) -> tuple[Sides, list[int]]:
        sides[vertex] = -sides[vertex]
        return sides, list(self.neighbours[vertex])

    def perturb(self, sides: Sides, rng: np.random.Generator) -> Sides:
        """Four vertices on a random path change sides."""
        path = [int(rng.integers(self.size))]
        while len(path) < 4 and (ahead := [each for each in self.neighbours[path[-1]] if each not in path]):
            path.append(ahead[rng.integers(len(ahead))])
        for vertex in path:
            sides[vertex] = -sides[vertex]
        return sides

    def disturbed(self, before: Sides, after: Sides) -> set[int]:
        moved = [vertex for vertex in range(self.size) if before[vertex] != after[vertex]]
        return {other for vertex in moved for other in self.neighbours[vertex]}

    def features(self) -> dict[str, float]:
        count = len(self.edges)
        negative = (self.weights < 0).sum() / (count or 1)
        return {"vertices": self.size, "mean degree": 2 * count / self.size, "share of negative weights": negative}

    def draw(self, sides: Sides, axes: "Axes") -> None:
        """The graph's matrix, with the vertices of one side first. The cut is the two blocks off the diagonal."""
        a, b = np.argsort(np.argsort(sides, kind="stable"))[self.ends]
        dot, border = min(20, 4000 / (len(self.edges) + 1)), list(sides).count(-1) - 0.5
        for label, chosen in (("weight above 0", self.weights > 0), ("weight below 0", self.weights < 0)):
            if chosen.any():
                axes.scatter([*a[chosen], *b[chosen]], [*b[chosen], *a[chosen]], dot, linewidths=0, label=label)
        axes.axhline(border, color="black", linewidth=0.6)
        axes.axvline(border, color="black", linewidth=0.6)
        axes.set(aspect="equal", xlim=(-1, self.size), ylim=(self.size, -1), xticks=[], yticks=[])
        axes.set(xlabel="edges, with the vertices sorted by side")
        if (self.weights < 0).any():
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, markerscale=5 / dot**0.5)
