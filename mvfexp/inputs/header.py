"""Where a table's header is, and which of its columns means what."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

from mvfexp.errors import InputError, warn
from mvfexp.inputs.grids import TITLE_ROWS, Grid
from mvfexp.inputs.text import closest, find, is_number, shown

# A header may be written as a comment, and a heading may give a unit, as in `T_bar (weeks)` or `T_bar in weeks`.
_AROUND_A_HEADING = re.compile(r"^#\s*|\s*([(\[].*[)\]]|\sin\s.*|[,/].*)$", re.DOTALL)
_LONGEST_HEADING = 200


class Field(NamedTuple):
    """What a column holds. `type` may be unknown. `synonyms` are other headings, for a table that lacks its own."""

    type: Any
    is_required: bool = True
    synonyms: tuple[str, ...] = ()


class Header(NamedTuple):
    grid: Grid
    row: int
    columns: Mapping[str, Field]
    positions: dict[str, int]

    @property
    def numeric_positions(self) -> list[int]:
        return [at for key, at in self.positions.items() if self.columns[key].type in (int, float)]


def find_header(grids: list[Grid], columns: Mapping[str, Field], source: str) -> Header:
    """The row that names the most columns. Of two that are alike, it is the one that is not commented out."""
    candidates = [
        Header(grid, number, columns, {key: positions[0] for key, positions in _headings(row, columns).items()})
        for grid in grids
        for number, row in islice(grid.rows.items(), TITLE_ROWS)
    ]
    header = max(candidates, key=lambda each: (len(each.positions), not each.grid.is_comment(each.row)), default=None)
    required = [key for key, column in columns.items() if column.is_required]
    if header is None or len(header.positions) < min(3, len(required)):
        flaws = [grid.flaw or grid.open_quote(min(grid.spanning)) for grid in grids if grid.flaw or grid.spanning]
        raise InputError(flaws[0] if flaws else f"{source} has no header row with the columns {', '.join(required)}.")
    _check_headings(header, required)
    for other in candidates:
        if other.grid.source != header.grid.source and other.positions.keys() >= {*required}:
            raise InputError(f"{header.grid.source} and {other.grid.source} both hold instances. Keep or show one.")
    return header


def bare_heading(text: str) -> str:
    return _AROUND_A_HEADING.sub("", text[:_LONGEST_HEADING])


def _headings(row: list[Any], columns: Mapping[str, Field]) -> dict[str, list[int]]:
    """Where each column stands: under its plain name if it does, else under that with a unit, else under a synonym."""
    plain = {at: cell for at, cell in enumerate(row) if isinstance(cell, str) and not is_number(cell)}
    bare = {at: bare_heading(text) for at, text in plain.items()}
    own = {key: key for key in columns}
    synonyms = [{synonym: key} for key, column in columns.items() for synonym in column.synonyms]
    found: dict[str, list[int]] = {}
    for cells, keys in [(plain, own), (bare, own), *((bare, synonym) for synonym in synonyms)]:
        taken = {at for positions in found.values() for at in positions}
        meant = {at: keys[spelling] for at, cell in cells.items() if at not in taken and (spelling := find(cell, keys))}
        found = {key: [at for at in meant if meant[at] == key] for key in meant.values()} | found
    return found


def _check_headings(header: Header, required: list[str]) -> None:
    row, place = header.grid.rows[header.row], header.grid.place(header.row)
    absent = [key for key in header.columns if key not in header.positions]
    others = [cell for at, cell in enumerate(row) if cell is not None and at not in header.positions.values()]
    guesses = {cell: guess for cell in others if (guess := closest(cell, absent))}
    hints = "".join(f" For {shown(cell)}, did you mean {guess!r}?" for cell, guess in guesses.items())
    if missing := [key for key in required if key in absent]:
        raise InputError(f"{place}: the header has no column {', '.join(missing)}.{hints}")
    if repeated := [key for key, positions in _headings(row, header.columns).items() if len(positions) > 1]:
        raise InputError(f"{place}: the column {repeated[0]} is a duplicate; keep one.")
    if hints:
        warn(f"{place}: a column that names no field is ignored.{hints}")
