"""One epoch with both end states and its duration fixed: the paper's P^N and P^C, in the user's units."""

import math
from collections.abc import Sequence

import numpy as np

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.meter import charge
from mvfexp.museum.control.epoch.congested import solve_congested
from mvfexp.museum.control.epoch.normal import Ends, solve_normal
from mvfexp.museum.control.numerics.tolerances import USER_SLACK
from mvfexp.museum.model.arcs import Arc, arcs_from_rows
from mvfexp.museum.model.compiled import ZERO, Floats, kernel
from mvfexp.museum.model.instance import Instance, require_instance
from mvfexp.museum.model.motion import CONGESTED, NORMAL
from mvfexp.museum.model.rows import COLUMNS, NO_EPOCH, Pieces, pieces_value, write_pieces
from mvfexp.museum.model.scales import Model

_REGIMES = {"normal": NORMAL, "congested": CONGESTED}

# The start's (x, y, z), the end's, and the duration.
Problem = tuple[float, float, float, float, float, float, float]


class EpochSolution:
    """The optimal `value`, and the `arcs` that earn it, from t = 0."""

    __slots__ = ("_arguments", "value")

    def __init__(self, value: float, arguments: tuple[Instance, float, Problem]) -> None:
        self.value = value
        self._arguments = arguments

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """Built on demand: that costs many times what solving does."""
        instance, regime, problem = self._arguments
        rows = _optimal_rows(instance.constants, regime, problem)
        return arcs_from_rows(instance, rows, problem[0], problem[2])

    def __repr__(self) -> str:
        return f"EpochSolution(value={self.value:.9g})"


def solve_epoch(
    instance: Instance, regime: str, start: Sequence[float], end: Sequence[float], duration: float
) -> EpochSolution | None:
    """The best way from one state (x, y, z) to another in a "normal" or a "congested" epoch, or None."""
    try:
        x0, y0, z0 = start
        x1, y1, z1 = end
        # Adding a float converts whole numbers and refuses text, in less time than any check.
        problem = (x0 + 0.0, y0 + 0.0, z0 + 0.0, x1 + 0.0, y1 + 0.0, z1 + 0.0, duration + 0.0)
        code = _REGIMES[regime]
        value = _optimal_value(instance.constants, code, problem)
    except Exception:
        _refuse(instance, regime, start, end, duration)
        raise
    charge(1)
    if value > -math.inf:
        return EpochSolution(value, (instance, code, problem))
    _refuse(instance, regime, start, end, duration)
    return None


def _refuse(instance: object, regime: object, start: object, end: object, duration: object) -> None:
    """Raise if the arguments make no problem. A problem without a solution is no error."""
    require_instance(instance)
    if regime not in tuple(_REGIMES):
        raise InputError(f"regime = {regime!r} must be 'normal' or 'congested'.")
    for name, state in (("start", start), ("end", end)):
        if not isinstance(state, Sequence | np.ndarray) or len(state) != 3:
            raise InputError(f"{name} = {state!r} must be a state (x, y, z).")
        for symbol, entry in zip("xyz", state, strict=True):
            finite_number(f"{name}: {symbol}", entry)
    if finite_number("duration", duration) < 0:
        raise InputError(f"duration = {duration} must be 0 or more.")


@kernel
def best_pieces(model: Model, regime: float, ends: Ends, duration: float, slack: float) -> tuple[float, Pieces]:
    """The optimal value, which is −inf if the epoch does not exist, and the optimal arcs."""
    if regime == NORMAL:
        exists, pieces = solve_normal(model, ends, duration, slack)
    else:
        exists, pieces = solve_congested(model, ends, duration, slack)
    return pieces_value(model, regime, ends[0], ends[1], pieces) if exists else -math.inf, pieces


@kernel
def _solve(constants: tuple[float, ...], regime: float, problem: Problem) -> tuple[Model, Ends, float, Pieces]:
    g, rho, B, kappa, c, first, horizon, time, attendance, visitors, _, _, benefit = constants
    model = Model(g, rho, B, kappa, c, first, horizon)
    x0, y0, z0, x1, y1, z1, duration = problem
    y0, y1, duration = y0 / attendance, y1 / attendance, duration / time
    # Only one count moves in a regime, and y keeps to its side of the threshold.
    stray = (z1 - z0) * rho if regime == NORMAL else x1 - x0
    low, high = (0.0, 1.0) if regime == NORMAL else (1.0, math.inf)
    inside = (
        low - USER_SLACK <= min(y0, y1) and max(y0, y1) <= high + USER_SLACK and abs(stray) <= USER_SLACK * visitors
    )
    ends = (min(max(y0, low), high), (x0 - rho * z0) / visitors, min(max(y1, low), high), (x1 - rho * z1) / visitors)
    if not (inside and duration >= 0 and math.isfinite(duration + y0 + y1 + ends[1] + ends[3])):
        return model, ends, -math.inf, NO_EPOCH
    value, pieces = best_pieces(model, regime, ends, duration, USER_SLACK)
    return model, ends, value * benefit, pieces


@kernel
def _optimal_value(constants: tuple[float, ...], regime: float, problem: Problem) -> float:
    return _solve(constants, regime, problem)[2]


@kernel
def _optimal_rows(constants: tuple[float, ...], regime: float, problem: Problem) -> Floats:
    model, ends, _, pieces = _solve(constants, regime, problem)
    rows = np.empty((5, COLUMNS))
    return rows[: write_pieces(model, rows, ZERO, regime, 0.0, ends[0], ends[1], pieces)]
