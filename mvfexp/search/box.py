"""A problem as a black-box optimiser sees it: a function to minimise on a box, within the run's budget."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mvfexp.errors import InputError
from mvfexp.search.ledger import BudgetSpentError

if TYPE_CHECKING:
    from mvfexp.search.run import Run

Floats = NDArray[np.float64]


class Box:
    """Use it in a `with` block, which ends quietly when the budget does. The run keeps the best point's solution."""

    def __init__(self, run: "Run", corners: Any) -> None:
        self._run, self._scale = run, run.scale
        self.low, self.high = _checked_corners(corners)
        self.dimension = len(self.low)

    def __call__(self, point: ArrayLike) -> float:
        """J, or −J where that is maximised. A point outside the box counts as the nearest one inside."""
        run = self._run
        return -run.ledger.sign * run.evaluate(run.instance.decode(self._inside(point)))

    def losses(self, shares: Floats) -> Floats:
        """The same for each row, free of units: a row goes from 0 at `low` to 1 at `high`, and a loss is about 1."""
        return np.array([self(point) / self._scale for point in self.low + shares * (self.high - self.low)])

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


def _checked_corners(corners: Any) -> tuple[Floats, Floats]:
    rule = "`box` must return (low, high): two lists of finite numbers, of one length, with low at most high"
    try:
        low, high = (side.astype(float) for side in np.broadcast_arrays(*map(np.atleast_1d, corners)))
    except (TypeError, ValueError) as error:
        raise InputError(f"{rule}: {error}.") from error
    if low.ndim != 1 or not len(low) or not np.isfinite(high - low).all() or (low > high).any():
        raise InputError(f"{rule}.")
    return low, high
