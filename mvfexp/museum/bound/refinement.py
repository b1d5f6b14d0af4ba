"""Where the knots go: at first around the best known policy, and then where the programme's solution loses most."""

import math

import numpy as np

from mvfexp.museum.bound.interior_point import Iterate
from mvfexp.museum.bound.programme import Programme
from mvfexp.museum.bound.spline import Mesh
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.scales import Model

_CELLS_ON_THE_POLICY = 3
_MOST_CELLS_BEYOND = 4
_NARROWEST_FIRST_CELL = 1e-6
# The last stretch, where a policy spends its reputation, gets a cell of its own.
_FINALE = 2.0
# The box of all that a policy can reach is widened by this factor, so that rounding leaves nothing out.
_OUTWARDS = 1 + 1e-9


def coarsest_mesh(model: Model) -> Mesh:
    """One cell for each regime, over all that a policy can reach."""
    shift = model.B + model.g
    radius = math.hypot(math.sqrt(model.rho), 1 + shift)
    return Mesh(
        t=np.array((0, model.horizon)),
        y=np.array((0, 1, radius / math.sqrt(model.rho) * _OUTWARDS)),
        w=np.array((-shift - radius, 1)) * _OUTWARDS,
    )


def first_mesh(best: Policy) -> Mesh:
    model, units = best.instance.exact_model, best.instance.units
    t, y, w = coarsest_mesh(model)
    if best.instance.T_bar > best.T:
        # The bound is decided soon after the opening, and near the attendance at which earnings turn into losses.
        turn = min(2 * best.T / units.time, model.horizon / 2)
        if model.kappa > 1 and 1 < (break_even := model.kappa / (model.kappa - 1)) < y[-1]:
            y = np.insert(y, 2, break_even)
    else:
        turn = max(model.horizon - _FINALE, model.horizon / 2)
    path = best.sample()
    return Mesh(
        t=np.unique(np.append(t, turn)),
        y=_around(np.append(path["y"] / units.attendance, model.y0), y),
        w=_around(np.append(path["w"] / units.reputation, 0.0), np.insert(w, 1, 0.0)),
    )


def _around(visited: Floats, required: Floats) -> Floats:
    """Even knots over the visited values and ever wider ones beyond, where none of the required ones is near."""
    low, high = visited.min(), visited.max()
    width = max((high - low) / _CELLS_ON_THE_POLICY, _NARROWEST_FIRST_CELL)
    wanted = [np.linspace(low, high, _CELLS_ON_THE_POLICY + 1)]
    for edge, end in ((low, required[0]), (high, required[-1])):
        if (widths := abs(end - edge) / width) > 1:
            count = min(_MOST_CELLS_BEYOND, math.ceil(math.log(widths, 4)))
            wanted.append(edge + np.sign(end - edge) * width * np.geomspace(1, widths, count + 1)[1:-1])
    knots = list(required)
    for knot in np.concatenate(wanted):
        if required[0] < knot < required[-1] and np.abs(knot - np.array(knots)).min() > width / 2:
            knots.append(knot)
    return np.sort(knots)


def losses(programme: Programme, point: Iterate) -> list[Floats]:
    """For each axis and each interval between its knots, an estimate of what the bound loses there.

    A spline that followed the true value would have a rate near 0 all along the relaxed policy that the weights
    describe. So the loss is taken to be how much the rate bends along the axis, summed under those weights.
    """
    slacks, weights = (part[: programme.rate_rows].reshape(programme.row_shape) for part in point[1:])
    found = []
    for cells, rows in ((0, 1), (2, 3), (4, 6)):
        bend = np.abs(np.diff(slacks, 2, axis=rows)).mean(axis=rows)
        loss = weights.sum(axis=rows) * bend
        found.append(np.moveaxis(loss, cells, 0).reshape(loss.shape[cells], -1).sum(axis=1))
    return found


def refined(mesh: Mesh, losses: list[Floats], cells: float) -> Mesh:
    """A mesh of about so many cells, by halving the intervals that lose the most for the cells that this adds.

    None is halved twice: the estimates are rough, and a single large one would take all the new knots.
    """
    knots, waiting = [list(axis) for axis in mesh], [loss.copy() for loss in losses]
    while math.prod(len(axis) - 1 for axis in knots) < cells:
        # On an axis of n intervals, one more adds the share 1/n to all cells.
        axis = int(np.argmax([loss.max() * (len(own) - 1) for loss, own in zip(waiting, knots, strict=True)]))
        interval = waiting[axis].argmax()
        waiting[axis][interval] = -1
        knots[axis].append(mesh[axis][interval : interval + 2].mean())
    return Mesh(*map(np.unique, knots))
