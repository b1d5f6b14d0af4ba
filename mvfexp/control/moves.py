"""What a subproblem hands to the search: epochs that hide their rows, and a move from some of them to others."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mvfexp.model.compiled import Floats
from mvfexp.model.rows import COLUMNS, DURATION, REGIME, TIME, VALUE, epoch_starts


class Stretch:
    """One epoch, on the scaled clock."""

    __slots__ = ("end", "regime", "rows", "start", "value")

    def __init__(self, rows: Floats) -> None:
        entries = rows.tolist()
        self.rows = rows
        self.regime: float = entries[0][REGIME]
        self.start: float = entries[0][TIME]
        self.end: float = entries[-1][TIME] + entries[-1][DURATION]
        self.value: float = sum([entry[VALUE] for entry in entries])


class Move(NamedTuple):
    """Replace `span` epochs, from the interval's `offset`-th on. The gain is in scaled units."""

    gain: float
    epochs: list[Stretch]
    span: int
    offset: int = 0
    # Solving the interval again would give this same answer.
    settles: bool = False


def split_epochs(rows: Floats) -> list[Stretch]:
    return [Stretch(rows[first:last]) for first, last in pairwise(epoch_starts(rows))]


def joined_rows(epochs: Iterable[Stretch]) -> Floats:
    return np.concatenate([np.empty((0, COLUMNS)), *(epoch.rows for epoch in epochs)])


def move_to(rows: Floats, old: Sequence[Stretch], settles: bool = False) -> Move:
    epochs = split_epochs(rows)
    return Move(sum(epoch.value for epoch in epochs) - sum(epoch.value for epoch in old), epochs, len(old), 0, settles)
