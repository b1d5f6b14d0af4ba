"""All the moves of a part as two arrays, which compiled code can fill and the search can read without a loop."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mvfexp.errors import InputError


class Moves:
    """What `Problem.moves` may return in place of yielding: `moves[i]` gains `gains[i]`. It iterates as pairs.

    A move may be a row of a table. Both arrays must stay as they are, so make new ones for each call.
    """

    __slots__ = ("_rest", "gains", "moves")

    def __init__(self, gains: ArrayLike, moves: Sequence[Any] | NDArray[Any]) -> None:
        self.gains, self.moves = np.asarray(gains, float), moves
        if self.gains.shape != (len(moves),):
            raise InputError(
                f"Moves needs one gain for each of its {len(moves)} moves, but the gains' shape is {self.gains.shape}."
            )

    def __len__(self) -> int:
        return len(self.gains)

    def __iter__(self) -> Iterator[tuple[float, Any]]:
        return zip(self.gains.tolist(), self.moves, strict=True)

    def __next__(self) -> tuple[float, Any]:
        """So that it stands in for a generator, as in `next(instance.moves(solution, part))`."""
        if not hasattr(self, "_rest"):
            self._rest = iter(self)
        return next(self._rest)
