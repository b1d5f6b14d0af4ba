"""A problem as a black-box optimiser sees it: a function to minimise on a box, within the run's budget."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mvfexp.errors import InputError, warn
from mvfexp.problem import Problem, defines
from mvfexp.search.ledger import BudgetSpentError, Ledger

Floats = NDArray[np.float64]

_NOT_PAIRS = "`box` returns two corners, (low, high), and not a pair for each variable as SciPy's bounds do"


class Box:
    """Use it in a `with` block, which ends quietly when the budget does. The run keeps the best point's solution."""

    # Whether the problem knows the size of its values, so that `losses` are about 1. Otherwise only their order counts.
    is_scaled: ClassVar[bool] = False

    def __init__(self, ledger: Ledger, corners: Any) -> None:
        self._ledger, self._instance = ledger, ledger.solutions.instance
        self.low, self.high = _checked_corners(corners)
        self.dimension = len(self.low)
        if doubt := doubt_about_box(self._instance, corners, ledger.start):
            warn(doubt)

    def __call__(self, point: ArrayLike) -> float:
        """J, or −J where that is maximised. A point outside the box counts as the nearest one inside."""
        return -self._ledger.sign * self._ledger.evaluate(self._instance.decode(self._inside(point)))

    def losses(self, shares: Floats) -> Floats:
        """The same for each row, which goes from 0 at `low` to 1 at `high`."""
        return np.array([self(point) for point in self.low + shares * (self.high - self.low)])

    def _inside(self, point: ArrayLike) -> Floats:
        numbers = np.atleast_1d(np.asarray(point, float))
        if numbers.shape != self.low.shape or np.isnan(numbers).any():
            raise InputError(
                f"A point of this box is {self.dimension} numbers, and none is NaN. This is {point!r:.80}."
            )
        return numbers.clip(self.low, self.high)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        return kind is BudgetSpentError


def doubt_about_box(instance: Problem, corners: Any, start: Any) -> str:
    """A warning if the start is a point outside the box, and else nothing. Without `decode`, solutions are points."""
    low, high = _checked_corners(corners)
    try:
        point = np.atleast_1d(np.asarray(start, float))
    except (TypeError, ValueError):
        return ""
    if defines(type(instance), "decode") or point.shape != low.shape or ((low <= point) & (point <= high)).all():
        return ""
    corner = f"from {low.tolist()!r:.80} to {high.tolist()!r:.80}"
    return f"The start of {type(instance).__name__} lies outside its box, which goes {corner}. {_NOT_PAIRS}."


def _checked_corners(corners: Any) -> tuple[Floats, Floats]:
    rule = "`box` must return (low, high): two lists of finite numbers, of one length, with low at most high"
    try:
        low, high = (side.astype(float) for side in np.broadcast_arrays(*map(np.atleast_1d, corners)))
    except (TypeError, ValueError) as error:
        raise InputError(f"{rule}: {error}. {_NOT_PAIRS}.") from error
    if low.ndim != 1 or not len(low) or not np.isfinite(high - low).all() or (low > high).any():
        raise InputError(f"{rule}. {_NOT_PAIRS}.")
    return low, high
