"""A problem as a black-box optimiser sees it: a function to minimise on a box, within the run's budget."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mvfexp.errors import InputError
from mvfexp.problem import defines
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
        if self._leaves_out(ledger.start):
            ledger.doubt = (
                f"The start of {type(self._instance).__name__} lies outside its box, which goes from "
                f"{self.low.tolist()!r:.80} to {self.high.tolist()!r:.80}. {_NOT_PAIRS}."
            )

    def __call__(self, point: ArrayLike) -> float:
        """J, or −J where that is maximised. A point outside the box counts as the nearest one inside."""
        return -self._ledger.sign * self._ledger.evaluate(self._instance.decode(self._inside(point)))

    def losses(self, shares: Floats) -> Floats:
        """The same for each row, which goes from 0 at `low` to 1 at `high`."""
        return np.array([self(point) for point in self.low + shares * (self.high - self.low)])

    def _leaves_out(self, solution: Any) -> bool:
        """Only without `decode` is a solution a point."""
        try:
            return not defines(type(self._instance), "decode") and bool((self._inside(solution) != solution).any())
        except (TypeError, ValueError):
            return False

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
        raise InputError(f"{rule}: {error}. {_NOT_PAIRS}.") from error
    if low.ndim != 1 or not len(low) or not np.isfinite(high - low).all() or (low > high).any():
        raise InputError(f"{rule}. {_NOT_PAIRS}.")
    return low, high
