"""What a subproblem hands to the search: epochs that hide their rows, and a move from some of them to others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.rows import COLUMNS, DURATION, REGIME, TIME, VALUE, epoch_starts


@dataclass(slots=True, eq=False)
class ScaledEpoch:
    """An epoch as the solvers see it: rows, times and value in scaled units. `Epoch` is the same in the user's."""

    rows: Floats
    regime: float
    start: float
    end: float
    value: float


@dataclass(slots=True)
class Move:
    """Replace `span` epochs, from the interval's `offset`-th on. The gain is in scaled units."""

    gain: float
    epochs: list[ScaledEpoch]
    span: int
    offset: int = 0
    # Solving the interval again would give this same answer.
    settles: bool = False


def split_epochs(rows: Floats) -> list[ScaledEpoch]:
    starts = epoch_starts(rows)
    t, duration, regime, value = rows[:, [TIME, DURATION, REGIME, VALUE]].T.tolist()
    return [
        ScaledEpoch(rows[first:last], regime[first], t[first], t[last - 1] + duration[last - 1], sum(value[first:last]))
        for first, last in pairwise(starts)
    ]


def merged(first: ScaledEpoch, second: ScaledEpoch) -> ScaledEpoch:
    return ScaledEpoch(joined_rows((first, second)), first.regime, first.start, second.end, first.value + second.value)


def joined_rows(epochs: Iterable[ScaledEpoch]) -> Floats:
    return np.concatenate([np.empty((0, COLUMNS)), *(epoch.rows for epoch in epochs)])


def move_to(rows: Floats, old: Sequence[ScaledEpoch]) -> Move:
    epochs = split_epochs(rows)
    return Move(sum(epoch.value for epoch in epochs) - sum(epoch.value for epoch in old), epochs, len(old))
