"""A primal-dual interior point method, with Mehrotra's predictor and Gondzio's correctors.

It starts with all slacks above 0 and keeps them so. Every iterate is therefore a bound, and may be the last.
"""

from collections.abc import Iterator
from typing import NamedTuple

from mvfexp.museum.bound.dissection import Cholesky
from mvfexp.museum.bound.programme import Programme
from mvfexp.museum.model.compiled import Floats

MAX_ITERATIONS = 200
_CORRECTORS = 2
_TO_THE_BOUNDARY = 0.9


class Iterate(NamedTuple):
    x: Floats
    slacks: Floats
    weights: Floats
    """The dual's unknowns. Those of the rate's rows tell where a relaxed policy spends its time."""


class _Step(NamedTuple):
    change: Iterate
    primal_length: float
    dual_length: float
    """The largest shares of the change, up to 1, that keep the slacks and the weights at 0 or more."""


def iterates(programme: Programme, x: Floats) -> Iterator[Iterate]:
    """From an x with all slacks above 0, until rounding allows no further step."""
    slacks = programme.slacks(x)
    weights = 1 / slacks
    # A policy has the horizon to spend.
    point = Iterate(x, slacks, weights * programme.mesh.t[-1] / weights[: programme.rate_rows].sum())
    for _ in range(MAX_ITERATIONS):
        if not point.slacks.min() > 0 or not point.weights.min() > 0:
            return
        yield point
        if (factors := programme.factorise(point.weights / point.slacks)) is None:
            return
        change, primal_length, dual_length = _step(programme, factors, point)
        point = Iterate(
            point.x + _TO_THE_BOUNDARY * primal_length * change.x,
            point.slacks + _TO_THE_BOUNDARY * primal_length * change.slacks,
            point.weights + _TO_THE_BOUNDARY * dual_length * change.weights,
        )


def _step(programme: Programme, factors: Cholesky, point: Iterate) -> _Step:
    _, slacks, weights = point

    def newton(aim: Floats) -> _Step:
        """Towards a feasible dual, with `aim` as the products of slacks and weights."""
        aimed = aim / slacks
        x_change = factors.solve(programme.transposed_times(aimed) - programme.costs)
        slack_change = programme.times(x_change)
        slack_growth = slack_change / slacks
        weight_change = aimed - weights * (1 + slack_growth)
        lengths = (1 / max(1.0, -growth.min()) for growth in (slack_growth, weight_change / weights))
        return _Step(Iterate(x_change, slack_change, weight_change), *lengths)

    def products(change: Iterate, primal_length: float, dual_length: float) -> Floats:
        return (slacks + primal_length * change.slacks) * (weights + dual_length * change.weights)

    change, *lengths = newton(0 * slacks)
    mean = slacks @ weights / len(slacks)
    centre = mean * max(0.05, (products(change, *lengths).mean() / mean) ** 2)
    # In full, the second-order term of a short step sends the iterates far off.
    aim = centre - min(lengths) * change.slacks * change.weights
    step = newton(aim)
    for _ in range(_CORRECTORS):
        change, *lengths = step
        if min(lengths) > 0.8:
            break
        # Try a longer step, and aim its outlying products back to within a factor 10 of the centre.
        reached = products(change, *(min(1.0, 1.5 * length + 0.1) for length in lengths))
        aim = aim + (reached.clip(centre / 10, centre * 10) - reached).clip(min=-centre * 10)
        corrected = newton(aim)
        if corrected.primal_length + corrected.dual_length < sum(lengths):
            break
        step = corrected
    return step
