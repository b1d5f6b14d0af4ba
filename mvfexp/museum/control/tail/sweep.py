"""The inner loop of the dynamic programme: fill a table of values row by row, from a list of jumps.

A cell holds the value of a state (the column) with some time left (the row). A jump is one action from one column: it
earns a gain, and lands some rows back, between two rows and two columns, where the value is interpolated. A cell's
value is that of its best jump.

Jumps that go further back than a block of rows read only rows that are finished. So each is applied to a whole block
at once, which the processor does in vector instructions. The short ones go row by row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvfexp.museum.model.compiled import Floats, kernel

Integers = NDArray[np.int64]

# The columns of an array of jumps. A jump goes back a fractional number of rows, to the column TARGET, and the share
# ACROSS of the way to the next. One that closes the exhibition has GOES_ON = 0, and earns only its gain.
JUMP_COLUMNS = 6
SOURCE, GAIN, ROWS_BACK, TARGET, ACROSS, GOES_ON = range(JUMP_COLUMNS)
_LARGE_BLOCK, _SMALL_BLOCK = 32, 8


class _Jumps(NamedTuple):
    """Jumps laid out for speed. Those from a column are the entries from `starts[column]` to `starts[column + 1]`."""

    starts: Integers
    # The gain, then the weights of the four cells round the landing point.
    terms: Floats
    # Whole rows back, and where in the flattened table the first of the four cells lies, seen from row 0.
    back: Integers
    cell: Integers


def fill(values: Floats, jumps: Floats, idle_gains: Floats, order: Integers) -> None:
    """Raise each cell of `values` (column, row) to its best jump. `jumps` is sorted by its source.

    Letting a row's time pass earns a column's idle gain. Short jumps are applied to a row's columns in `order`.
    """
    back = jumps[:, ROWS_BACK]
    lengths = (back <= _SMALL_BLOCK, (back > _SMALL_BLOCK) & (back <= _LARGE_BLOCK), back > _LARGE_BLOCK)
    short, medium, long = (_laid_out(jumps[chosen], *values.shape) for chosen in lengths)
    _sweep(values, short, medium, long, idle_gains, order)


def _laid_out(jumps: Floats, columns: int, rows: int) -> _Jumps:
    back = np.ceil(jumps[:, ROWS_BACK]).astype(np.int64)
    later, across = back - jumps[:, ROWS_BACK], jumps[:, ACROSS]
    weights = [
        jumps[:, GOES_ON] * by_row * by_column for by_row in (1 - later, later) for by_column in (1 - across, across)
    ]
    starts = np.searchsorted(jumps[:, SOURCE], np.arange(columns + 1))
    cell = jumps[:, TARGET].astype(np.int64) * rows - back
    return _Jumps(starts, np.column_stack((jumps[:, GAIN], *weights)), back, cell)


@kernel
def _sweep(values: Floats, short: _Jumps, medium: _Jumps, long: _Jumps, idle_gains: Floats, order: Integers) -> None:
    rows = values.shape[1]
    for first in range(1, rows, _SMALL_BLOCK):
        if (first - 1) % _LARGE_BLOCK == 0:
            _apply_to_block(values, long, first, min(first + _LARGE_BLOCK, rows))
        last = min(first + _SMALL_BLOCK, rows)
        _apply_to_block(values, medium, first, last)
        _apply_row_by_row(values, short, first, last, idle_gains, order)


@kernel
def _apply_to_block(values: Floats, jumps: _Jumps, first: int, last: int) -> None:
    (starts, terms, back, cell), cells, best = jumps, values.reshape(-1), np.empty(last - first)
    # Unsigned indices spare numba's check for a negative one, which would stand in the way of vector instructions.
    up, over = np.uint64(1), np.uint64(values.shape[1])
    for column in range(len(values)):
        for row in range(first, last):
            best[row - first] = values[column, row]
        for jump in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            gain, w1, w2, w3, w4 = terms[jump, 0], terms[jump, 1], terms[jump, 2], terms[jump, 3], terms[jump, 4]
            corner = np.uint64(cell[jump] + first)
            for row in range(np.uint64(max(0, back[jump] - first)), np.uint64(last - first)):
                at = corner + row
                value = gain + w1 * cells[at] + w2 * cells[at + over] + w3 * cells[at + up] + w4 * cells[at + over + up]
                # An `if`, or `max`, compiles to a masked store, which doubles this loop's time on AMD processors.
                best[row] = np.fmax(best[row], value)
        for row in range(first, last):
            values[column, row] = best[row - first]


@kernel
def _apply_row_by_row(
    values: Floats, jumps: _Jumps, first: int, last: int, idle_gains: Floats, order: Integers
) -> None:
    (starts, terms, back, cell), cells = jumps, values.reshape(-1)
    up, over = np.uint64(1), np.uint64(values.shape[1])
    for row in range(first, last):
        for column in range(len(values)):
            values[column, row] = max(values[column, row], values[column, row - 1] + idle_gains[column])
        for column in order:
            best = values[column, row]
            for jump in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                if back[jump] <= row:
                    at = np.uint64(cell[jump] + row)
                    earlier = terms[jump, 1] * cells[at] + terms[jump, 2] * cells[at + over]
                    later = terms[jump, 3] * cells[at + up] + terms[jump, 4] * cells[at + over + up]
                    value = terms[jump, 0] + earlier + later
                    best = value if value > best else best
            values[column, row] = best
