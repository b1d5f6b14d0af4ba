"""Tables of instances: a `name` column and the ten parameters, in any order, under any title."""

import re
import unicodedata
from itertools import dropwhile, islice
from pathlib import Path
from typing import Any, NamedTuple

from mvfexp.errors import InputError
from mvfexp.inputs.grids import Grid, read_grids
from mvfexp.inputs.text import closest, decimal_mark, fold, parse_number, shown
from mvfexp.inputs.yaml_file import Node
from mvfexp.museum.model.instance import PARAMETERS

MAX_NAME_LENGTH = 200

_SUMMARIES = ("total", "totals", "subtotal", "grand_total", "sum")
_COLUMNS = {fold(column): column for column in ("name", *PARAMETERS)}
_TITLE_ROWS = 100
# What a row of units has in the column of names.
_NO_NAME = re.compile(r"[\W_]*|[(\[].*[)\]]|(in_)?units?:?|text|name")
_UNIT_NUMBER = re.compile(r"10*|1([,. ']000)+|1e\d|'?000", re.IGNORECASE)


class _Header(NamedTuple):
    grid: Grid
    row: int
    positions: dict[str, int]


class _Mark(NamedTuple):
    character: str | None
    is_proven: bool


def read_table(path: Path) -> dict[str, dict[str, Node]]:
    """The parameters of each instance, by name."""
    header = _find_header(path)
    grid = header.grid
    rows = {number: row for number, row in grid.rows.items() if number > header.row and _is_data(row, header)}
    rows = dict(dropwhile(lambda numbered: _is_units(numbered[1], header), rows.items()))
    mark = _decimal_mark(header, list(rows.values()))
    instances: dict[str, dict[str, Node]] = {}
    first_seen: dict[str, str] = {}
    for number, row in rows.items():
        if grid.delimiter and len(row) > len(grid.rows[header.row]):
            raise InputError(
                f"{grid.place(number)}: there are more cells than columns. Quote any value with {grid.delimiter!r}."
            )
        nodes = {column: _cell(header, number, column, mark) for column in _COLUMNS.values()}
        name = nodes.pop("name")
        if earlier := first_seen.get(name.value.casefold()):
            raise InputError(f"{name.place}: the name {shown(name.value)} is a duplicate of the one in {earlier}.")
        first_seen[name.value.casefold()] = name.place
        instances[name.value] = nodes
    if not instances:
        raise InputError(f"{grid.place(header.row)}: there are no instances below the header.")
    return instances


def _find_header(path: Path) -> _Header:
    grids = read_grids(path)
    candidates = [
        _Header(grid, number, {_COLUMNS[fold(cell)]: at for at, cell in enumerate(row) if fold(cell) in _COLUMNS})
        for grid in grids
        for number, row in islice(grid.rows.items(), _TITLE_ROWS)
    ]
    header = max(candidates, key=lambda candidate: len(candidate.positions), default=None)
    if header is None or len(header.positions) < 3:
        flaw = next((grid.flaw for grid in grids if grid.flaw), None)
        raise InputError(flaw or f"{path} has no header row with the columns {', '.join(_COLUMNS.values())}.")
    _check_columns(header)
    for other in candidates:
        if other.grid.source != header.grid.source and len(other.positions) == len(_COLUMNS):
            raise InputError(f"{header.grid.source} and {other.grid.source} both hold instances. Keep or show one.")
    return header


def _check_columns(header: _Header) -> None:
    cells = [cell for cell in header.grid.rows[header.row] if cell is not None]
    place = header.grid.place(header.row)
    missing = [column for column in _COLUMNS.values() if column not in header.positions]
    if missing:
        guesses = {cell: closest(cell, missing) for cell in cells if fold(cell) not in _COLUMNS}
        hints = "".join(f" For {shown(cell)}, did you mean {guess!r}?" for cell, guess in guesses.items() if guess)
        raise InputError(f"{place}: the header has no column {', '.join(missing)}.{hints}")
    folded = [fold(cell) for cell in cells]
    for key, column in _COLUMNS.items():
        if folded.count(key) > 1:
            raise InputError(f"{place}: the column {column} is a duplicate; keep one.")


def _is_data(row: list[Any], header: _Header) -> bool:
    is_comment = str(row[0]).startswith("#") and len(row) <= max(header.positions.values())
    return not is_comment and row != header.grid.rows[header.row]


def _is_units(row: list[Any], header: _Header) -> bool:
    """It names no instance, and has words but no number other than a unit such as 1 or 1000."""
    cells = {column: str(row[at]) for column, at in header.positions.items() if at < len(row) and row[at] is not None}
    name = cells.pop("name", "")
    words = [cell for cell in cells.values() if not _UNIT_NUMBER.fullmatch(cell)]
    return bool(words and _NO_NAME.fullmatch(fold(name))) and not any(map(_is_number, words))


def _is_number(text: str) -> bool:
    try:
        parse_number(text, is_proven=True)
    except InputError:
        return False
    return True


def _decimal_mark(header: _Header, rows: list[list[Any]]) -> _Mark:
    """The mark that the table's clear numbers agree on. Without any, programs pair semicolons with commas."""
    positions = [header.positions[parameter] for parameter in PARAMETERS]
    cells = {row[at] for row in rows for at in positions if at < len(row) and isinstance(row[at], str)}
    marks = {decimal_mark(cell) for cell in cells} - {None}
    if not marks:
        return _Mark({";": ",", ",": "."}.get(header.grid.delimiter or ""), is_proven=False)
    return _Mark(marks.pop(), is_proven=True) if len(marks) == 1 else _Mark(None, is_proven=False)


def _cell(header: _Header, number: int, column: str, mark: _Mark) -> Node:
    row, position = header.grid.rows[number], header.positions[column]
    cell = row[position] if position < len(row) else None
    place = header.grid.place(number, position)
    if cell is None:
        hint = "" if header.grid.delimiter else " If it holds a formula, save the workbook from a spreadsheet program."
        hint += " If the row holds units or notes, delete it." * (column == "name")
        raise InputError(f"{place}: {column} is empty.{hint}")
    if column == "name":
        return Node(_name(cell, place), place)
    if type(cell) in (int, float):
        return Node(cell, place)
    try:
        return Node(parse_number(str(cell), mark.character, is_proven=mark.is_proven), place)
    except InputError as error:
        raise InputError(f"{place}: {column} = {error}.") from error


def _name(cell: object, place: str) -> str:
    name = unicodedata.normalize("NFC", " ".join(str(cell).split()))
    if fold(name).rstrip(":") in _SUMMARIES:
        raise InputError(f"{place}: {name!r} looks like a summary of the rows, not an instance. Remove or rename it.")
    if len(name) > MAX_NAME_LENGTH or any(unicodedata.category(character) == "Cc" for character in name):
        raise InputError(f"{place}: the name {shown(name)} must be at most {MAX_NAME_LENGTH} printable characters.")
    return name
