"""Prove a bound: solve the programme on ever finer meshes, until the bound is near enough or the time is up."""

import copy
import sys
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.museum.bound.checker.proof import verify_bound
from mvfexp.museum.bound.interior_point import Iterate, iterates
from mvfexp.museum.bound.programme import Programme
from mvfexp.museum.bound.refinement import coarsest_mesh, first_mesh, losses, refined
from mvfexp.museum.bound.spline import Mesh, Spline
from mvfexp.museum.control.tail.optimum import solve
from mvfexp.museum.model.instance import PARAMETERS, Instance, require_instance
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.scales import Model

TIME_LIMIT = 60.0
GAP = 2e-3

# From one mesh to the next the cells grow by the first factor, or by less if time is short, but not by less than the
# second. The time that a mesh takes grows about as this power of its cells.
_GROWTH, _LEAST_GROWTH, _COST_POWER = 2.0, 1.15, 1.8
_MOST_CELLS = 4000
# A mesh is done when solving on could close no more than this share of the gap that is left.
_SOLVED = 0.15
_SECONDS_TO_CHECK_A_CELL = 1e-3
# Rounding may leave the rate just above 0. It is lowered by these shares of bound / T̄ in turn, until the check passes.
_MARGINS = (1e-9, 1e-6, 1e-3)


class Bound:
    """A proof that no policy of `instance` has a J above `value`. It comes from `certify` or `from_dict`."""

    def __init__(self, content: Mapping[str, Any]) -> None:
        self.value = verify_bound(content)
        self.instance = Instance(**{name: content["instance"][name] for name in PARAMETERS})
        self._content = content

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Bound":
        """Read the file format. Raises ValueError, with the cell and the cause, unless the proof holds."""
        return cls(copy.deepcopy(data))

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(dict(self._content))

    def __repr__(self) -> str:
        return f"Bound(value={self.value!r})"


def certify(instance: Instance, *, time_limit: float = TIME_LIMIT, gap: float = GAP, progress: bool = True) -> Bound:
    """An upper bound on the J of every policy, verified in exact arithmetic.

    It stops once the bound is within the share `gap` of the best known J, or else after about `time_limit` seconds of
    CPU, with the best bound so far. `progress` shows on stderr how far it is.
    """
    model = require_instance(instance).exact_model
    for name, setting in (("time_limit", time_limit), ("gap", gap)):
        if finite_number(name, setting) < 0:
            raise InputError(f"{name} = {setting} must be 0 or more.")
    best = solve(instance)
    bar = tqdm(
        total=time_limit,
        bar_format="Proving a bound: {n:.0f} of at most {total:.0f} s of CPU{postfix}",
        disable=not progress or not time_limit,
        mininterval=0.2 if sys.stderr.isatty() else 10,
    )
    # The matrices are too small to gain from threads, and the clock counts this thread only.
    with bar, threadpool_limits(1), np.errstate(all="ignore"):
        splines = [_full_house(model), *_Descent(best, time_limit, gap, bar).splines()]
        return _best_that_passes(instance, splines)


def _full_house(model: Model) -> Spline:
    """The bound that needs no solver: the highest earnings that a policy can reach, all the time."""
    mesh = coarsest_mesh(model)
    most = 1 + max(0.0, 1 - model.kappa) * (mesh.y[-1] - 1)
    return Spline(mesh, np.zeros(mesh.shape) + most * (model.horizon - mesh.nodes[0][:, None, None]))


def _best_that_passes(instance: Instance, splines: list[Spline]) -> Bound:
    model = instance.exact_model
    for spline in sorted(splines, key=lambda spline: spline.at_opening(model)):
        for margin in _MARGINS:
            try:
                return Bound(spline.lifted(margin * spline.at_opening(model) / model.horizon).to_file(instance))
            except InputError as error:
                cause = error
    raise InputError(f"No bound can be written in floating point in this instance's units; choose others. ({cause})")


class _Descent:
    """The bound's way down, from mesh to mesh. J and the bound are in scaled units."""

    def __init__(self, best: Policy, time_limit: float, gap: float, bar: "tqdm[Any]") -> None:
        self._best, self._model = best, best.instance.exact_model
        self._J = best.J / best.instance.units.benefit
        self._goal = self._J * (1 + 0.999 * gap)  # with room for the margin
        self._lowest = _full_house(self._model).at_opening(self._model)
        self._time_limit, self._bar, self._began = time_limit, bar, time.thread_time()

    def splines(self) -> Iterator[Spline]:
        """The last one of each mesh."""
        mesh = first_mesh(self._best)
        start = _full_house(self._model).on(mesh).lifted(self._lowest / self._model.horizon)
        while self._lowest > self._goal and (before := self._seconds_left(mesh)) > 0:
            programme = Programme(self._model, mesh)
            if (point := self._solve(programme, start)) is None:
                return
            spline = Spline(mesh, point.x.reshape(mesh.shape))
            yield spline
            left = max(0.0, self._seconds_left(mesh))
            affordable = (left / max(before - left, 1e-3)) ** (1 / _COST_POWER)
            if (growth := min(_GROWTH, affordable, _MOST_CELLS / mesh.cells)) < _LEAST_GROWTH:
                return
            mesh = refined(mesh, losses(programme, point), growth * mesh.cells)
            # An interior point method must start well inside.
            start = spline.on(mesh).lifted(2 * (spline.at_opening(self._model) - self._J) / self._model.horizon)

    def _solve(self, programme: Programme, start: Spline) -> Iterate | None:
        point = None
        for point in iterates(programme, start.coefficients.ravel()):
            value = float(programme.costs @ point.x)
            self._lowest = min(self._lowest, value)
            self._show()
            # The two agree once the dual is feasible.
            unsolved = max(float(point.slacks @ point.weights), abs(value - programme.dual_value(point.weights)) / 2)
            if value <= self._goal or unsolved < _SOLVED * (value - self._J) or self._seconds_left(programme.mesh) <= 0:
                break
        return point

    def _seconds_left(self, mesh: Mesh) -> float:
        """Less those that the check of a spline on this mesh will take."""
        return self._time_limit - (time.thread_time() - self._began) - _SECONDS_TO_CHECK_A_CELL * mesh.cells

    def _show(self) -> None:
        self._bar.set_postfix_str(f"{self._lowest / self._J - 1:.2%} above the best known J", refresh=False)
        self._bar.update(min(time.thread_time() - self._began, self._time_limit) - self._bar.n)
