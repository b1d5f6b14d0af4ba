"""Arcs as the kernels see them: one row of floats each, in scaled units."""

import numpy as np

from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.motion import REST, benefit
from mvfexp.museum.model.scales import Model

TIME, DURATION, REGIME, CONTROL, Y, W, Y_END, W_END, VALUE = range(9)
COLUMNS = 9

EPOCH_LIMIT = 200_000
# A shorter arc is rounding, and would show as an epoch or a switch that is not there.
SHORTEST_ARC = 1e-13

# (duration, control, y at the end, w at the end): an arc whose start is the end of the one before.
Piece = tuple[float, float, float, float]
# The arcs of one epoch. Those that are absent have no duration. A kernel can return a tuple without allocating.
Pieces = tuple[Piece, Piece, Piece, Piece, Piece]
NO_PIECE = (0.0, 0.0, 0.0, 0.0)
NO_EPOCH = (NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE, NO_PIECE)


@kernel
def pieces_duration(pieces: Pieces) -> float:
    return pieces[0][0] + pieces[1][0] + pieces[2][0] + pieces[3][0] + pieces[4][0]


@kernel
def pieces_value(model: Model, regime: float, y: float, w: float, pieces: Pieces) -> float:
    value = 0.0
    for duration, control, y_end, w_end in pieces:
        if duration > 0:
            value += benefit(model, regime, control, y, w, w_end, duration)
            y, w = y_end, w_end
    return value


@kernel
def write_pieces(
    model: Model, rows: Floats, count: int, regime: float, t: float, y: float, w: float, pieces: tuple[Piece, ...]
) -> int:
    """Write arcs of one regime from the state (t, y, w) on, after the first `count` rows. Returns the new count."""
    for duration, control, y_end, w_end in pieces:
        if duration > SHORTEST_ARC:
            value = benefit(model, regime, control, y, w, w_end, duration)
            for column, entry in enumerate((t, duration, regime, control, y, w, y_end, w_end, value)):
                rows[count, column] = entry
            count += 1
            t, y, w = t + duration, y_end, w_end
    return count


def epoch_starts(rows: Floats) -> list[int]:
    """The row at which each epoch starts, and then the number of rows."""
    if not len(rows):
        return [0]
    changes = np.flatnonzero(rows[1:, REGIME] != rows[:-1, REGIME]) + 1
    return [0, *changes.tolist(), len(rows)]


def without_empty_arcs(rows: Floats) -> Floats:
    """Rows from outside, made fit to search: no arc of no length, and each transition exactly on the threshold."""
    rows = rows[rows[:, DURATION] > SHORTEST_ARC]
    rows[epoch_starts(rows)[1:-1], Y] = 1.0
    rows[rows[:, REGIME] == REST, W] = 0.0
    rows[:-1, [Y_END, W_END]] = rows[1:, [Y, W]]
    return rows
