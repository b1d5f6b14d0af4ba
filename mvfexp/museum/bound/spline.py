"""A mesh over (t, y, w), and a continuous function that is a polynomial on each of its cells. All in scaled units."""

import math
from typing import Any, NamedTuple

import numpy as np

from mvfexp.museum.bound import bernstein
from mvfexp.museum.bound.checker.claim import FORMAT
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.scales import Model

DEGREES = (2, 3, 3)


class Mesh(NamedTuple):
    """The knots of each axis."""

    t: Floats
    y: Floats
    w: Floats

    @property
    def cells(self) -> int:
        return math.prod(len(knots) - 1 for knots in self)

    @property
    def nodes(self) -> list[Floats]:
        """For each axis, where its coefficients stand: a linear function's coefficients are its values there."""
        return [
            np.interp(np.arange((len(knots) - 1) * degree + 1) / degree, np.arange(len(knots)), knots)
            for knots, degree in zip(self, DEGREES, strict=True)
        ]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a spline's coefficients. Neighbouring cells share those on their common face."""
        return tuple(map(len, self.nodes))

    def opening_weights(self, model: Model) -> Floats:
        """The weight of each coefficient in φ(0, y0, 0)."""
        t, y, w = (self.basis(axis, np.array([at]))[0] for axis, at in enumerate((0.0, model.y0, 0.0)))
        return np.asarray(t[:, None, None] * y[:, None] * w)

    def basis(self, axis: int, points: Floats) -> Floats:
        """The weight of each of an axis' coefficients at these points, a row for each point."""
        knots, degree = self[axis], DEGREES[axis]
        cell = np.searchsorted(knots, points, "right").clip(1, len(knots) - 1) - 1
        weights = np.zeros((len(points), (len(knots) - 1) * degree + 1))
        own = bernstein.basis(degree, (points - knots[cell]) / np.diff(knots)[cell])
        np.put_along_axis(weights, cell[:, None] * degree + np.arange(degree + 1), own, axis=1)
        return weights


class Spline(NamedTuple):
    mesh: Mesh
    coefficients: Floats

    def at_opening(self, model: Model) -> float:
        return float(np.vdot(self.mesh.opening_weights(model), self.coefficients))

    def lifted(self, slack: float) -> "Spline":
        """With slack·(T̄ − t) added, which lowers the rate by `slack`, and a constant that keeps φ above 0 at T̄."""
        times = self.mesh.nodes[0]
        lift = slack * (times[-1] - times + min(1.0, times[-1]))
        return Spline(self.mesh, self.coefficients + lift[:, None, None])

    def on(self, finer: Mesh) -> "Spline":
        """The same function on a mesh that has further knots."""
        coefficients = self.coefficients
        for axis, nodes in enumerate(finer.nodes):
            change = np.linalg.solve(finer.basis(axis, nodes), self.mesh.basis(axis, nodes))
            coefficients = np.tensordot(coefficients, change, axes=(0, 1))
        return Spline(finer, coefficients)

    def to_file(self, instance: Instance) -> dict[str, Any]:
        """The file format, in the user's units."""
        units = instance.units
        return {
            "format": FORMAT,
            "instance": instance.to_dict(),
            "bound": self.at_opening(instance.exact_model) * units.benefit * (1 + 1e-12),  # above any rounding
            "t": [*(self.mesh.t[:-1] * units.time).tolist(), instance.T_bar],
            "y": (self.mesh.y * units.attendance).tolist(),
            "w": (self.mesh.w * units.reputation).tolist(),
            "degrees": list(DEGREES),
            "coefficients": (self.coefficients * units.benefit).tolist(),
        }
