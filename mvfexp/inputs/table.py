"""Tables with a row for each instance: a column of names and further ones, in any order, under any title."""

import json
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, islice
from pathlib import Path
from typing import Any, NamedTuple

from mvfexp.errors import InputError, note, warn
from mvfexp.inputs.grids import MAX_ROWS, TITLE_ROWS, Grid, grid_of_data, read_grids
from mvfexp.inputs.text import closest, decimal_mark, find, fold, parse_number, shown
from mvfexp.inputs.yaml_file import Node, as_node, typed

MAX_NAME_LENGTH = 200

_SUMMARIES = ("total", "totals", "subtotal", "grand_total", "sum")
# What a row of units has in the column of names.
_NO_NAME = re.compile(r"[\W_]*|[(\[].*[)\]]|(in_)?units?:?|text|name")
_UNIT_NUMBER = re.compile(r"10*|1([,. ']000)+|1e\d|'?000", re.IGNORECASE)
# A header may be written as a comment, and may give a unit, as in `T_bar (weeks)` or `T_bar in weeks`.
_AROUND_A_HEADING = re.compile(r"^#\s*|\s*([(\[].*[)\]]|\sin\s.*|,.*)$", re.DOTALL)
# A spreadsheet's errors, such as #N/A and #REF!, are no comments.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")
# What gives a shifted row away where there is no other to compare it with: the likes of 1,200 and 0,5.
_SPLIT_NUMBER = re.compile(r",(\d{1,3},\d{3}|0,\d+),")


class Column(NamedTuple):
    """`type` is that of its values, if known. `synonyms` are other headings, for a table that lacks its own."""

    type: Any
    is_required: bool = True
    synonyms: tuple[str, ...] = ()


_NAME = Column(str, synonyms=("instance",))
_VALUE = Column(float, synonyms=("J_best_known", "optimum", "optimal", "opt", "best", "value", "J"))


class _Header(NamedTuple):
    grid: Grid
    row: int
    columns: Mapping[str, Column]
    positions: dict[str, int]

    @property
    def numeric_positions(self) -> list[int]:
        return [at for key, at in self.positions.items() if self.columns[key].type in (int, float)]


class _Mark(NamedTuple):
    character: str | None
    is_proven: bool


def read_table(source: Any, columns: Mapping[str, Column], setting: str) -> dict[str, Node]:
    """By name, each row's place and its cells by column. `source` is a path, or the data that `setting` was given."""
    return _rows(_find_header(_grids(source, setting), {"name": _NAME, **columns}, source))


def read_values(source: Any, setting: str) -> dict[str, float]:
    """A number for each name. A table of just two columns may have any header, or none."""
    grids, columns = _grids(source, setting), {"name": _NAME, setting: _VALUE}
    try:
        header = _find_header(grids, columns, source)
    except InputError:
        pairs = [grid for grid in grids if max(map(len, grid.rows.values()), default=0) == 2]
        if not pairs:
            raise
        header = _header_of_pairs(max(pairs, key=lambda grid: sum(map(len, grid.rows.values()))), columns)
    rows = _rows(header._replace(columns=columns | {setting: _VALUE._replace(is_required=False)}))
    cells = {name: row.value[setting] for name, row in rows.items() if row.value}
    for cell in cells.values():
        if type(cell.value) not in (int, float) or not math.isfinite(cell.value):
            raise InputError(f"{cell.place}: {shown(cell.plain())} is not a finite number.")
    return {name: float(cell.value) for name, cell in cells.items()}


def _grids(source: Any, setting: str) -> list[Grid]:
    return read_grids(source) if isinstance(source, Path) else [grid_of_data(source, setting)]


def _find_header(grids: list[Grid], columns: Mapping[str, Column], source: Any) -> _Header:
    candidates = [
        _Header(grid, number, columns, _positions(row, columns))
        for grid in grids
        for number, row in islice(grid.rows.items(), TITLE_ROWS)
    ]
    # Of two headers that are alike, the one that is not commented out counts.
    header = max(candidates, key=lambda each: (len(each.positions), not _is_comment(each, each.row)), default=None)
    required = [key for key, column in columns.items() if column.is_required]
    if header is None or len(header.positions) < min(3, len(required)):
        flaws = [grid.flaw or _open_quote(grid, min(grid.spanning)) for grid in grids if grid.flaw or grid.spanning]
        place = source if isinstance(source, Path) else grids[0].source
        raise InputError(next(iter(flaws), f"{place} has no header row with the columns {', '.join(required)}."))
    _check_columns(header, required)
    for other in candidates:
        if other.grid.source != header.grid.source and other.positions.keys() >= header.positions.keys():
            raise InputError(f"{header.grid.source} and {other.grid.source} both hold instances. Keep or show one.")
    return header


def _header_of_pairs(grid: Grid, columns: Mapping[str, Column]) -> _Header:
    number, first = next((number, row) for number, row in grid.rows.items() if len(row) == 2)
    if grid.delimiter or grid.is_sheet:
        number -= _is_number(first[1])
    return _Header(
        replace(grid, rows=grid.rows | {number: [*columns]}),
        number,
        columns,
        {key: at for at, key in enumerate(columns)},
    )


def _positions(row: list[Any], columns: Mapping[str, Column]) -> dict[str, int]:
    return {key: found[0] for key, found in _headings(row, columns).items()}


def _headings(row: list[Any], columns: Mapping[str, Column]) -> dict[str, list[int]]:
    """Where each column stands: under its plain name if it does, else under that with a unit, else under a synonym."""
    texts = {at: cell for at, cell in enumerate(row) if isinstance(cell, str)}
    bare = {at: _AROUND_A_HEADING.sub("", text[:MAX_NAME_LENGTH]) for at, text in texts.items()}
    ways = [(texts, {key: key for key in columns}), (bare, {key: key for key in columns})]
    ways += [(bare, {synonym: key}) for key, column in columns.items() for synonym in column.synonyms]
    found: dict[str, list[int]] = {}
    for cells, keys in ways:
        taken = {at for positions in found.values() for at in positions}
        meant = {at: keys[spelling] for at, cell in cells.items() if at not in taken and (spelling := find(cell, keys))}
        found = {key: [at for at in meant if meant[at] == key] for key in meant.values()} | found
    return found


def _check_columns(header: _Header, required: list[str]) -> None:
    row, place = header.grid.rows[header.row], header.grid.place(header.row)
    others = [cell for at, cell in enumerate(row) if cell is not None and at not in header.positions.values()]
    if missing := [key for key in required if key not in header.positions]:
        guesses = {cell: closest(cell, missing) for cell in others}
        hints = "".join(f" For {shown(cell)}, did you mean {guess!r}?" for cell, guess in guesses.items() if guess)
        raise InputError(f"{place}: the header has no column {', '.join(missing)}.{hints}")
    for key, positions in _headings(row, header.columns).items():
        if len(positions) > 1:
            raise InputError(f"{place}: the column {key} is a duplicate; keep one.")
    for cell in others:
        if guess := closest(cell, header.columns.keys() - header.positions.keys()):
            warn(f"{place}: the column {shown(cell)} is ignored. Did you mean {guess!r}?")


def _rows(header: _Header) -> dict[str, Node]:
    grid = header.grid
    _refuse_swallowed_rows(header)
    rows = _data_rows(header)
    if len(rows) > MAX_ROWS:
        raise InputError(f"{grid.source} has more than the limit of {MAX_ROWS:,} rows.")
    mark = _decimal_mark(header, list(rows.values()))
    instances: dict[str, Node] = {}
    first_seen: dict[str, str] = {}
    for number, row in rows.items():
        if grid.delimiter and len(row) > len(grid.rows[header.row]):
            raise InputError(
                f"{grid.place(number)}: there are more cells than columns. Quote any value with {grid.delimiter!r}."
            )
        cells = {key: _cell(header, number, key, mark) for key in header.columns if key in header.positions}
        name = _name(cell := cells.pop("name"))
        if earlier := first_seen.get(name.casefold()):
            raise InputError(f"{cell.place}: the name {shown(name)} is a duplicate of the one in {earlier}.")
        first_seen[name.casefold()] = cell.place
        instances[name] = Node({key: node for key, node in cells.items() if node.value is not None}, grid.place(number))
    if not instances:
        raise InputError(f"{grid.place(header.row)}: there are no instances below the header.")
    _warn_of_shifted_cells(header, rows)
    return instances


def _data_rows(header: _Header) -> dict[int, list[Any]]:
    grid = header.grid
    rows = {number: row for number, row in grid.rows.items() if number > header.row and row != grid.rows[header.row]}
    comments = [number for number in rows if _is_comment(header, number)]
    full = [number for number in comments if len(rows[number]) > max(header.positions.values())]
    if len(comments) == len(rows):  # the rows are numbered, as in #1
        comments = sorted({*comments} - {*full})
    elif full:
        note(f"{grid.place(full[0])}: this row begins with #, so it is left out, as is any other that does.")
    for number in comments:
        del rows[number]
    return dict(dropwhile(lambda numbered: _is_units(numbered[1], header), rows.items()))


def _is_comment(header: _Header, number: int) -> bool:
    is_file = header.grid.delimiter or header.grid.is_sheet
    return bool(is_file and _COMMENT.match(str(header.grid.rows[number][0])))


def _is_units(row: list[Any], header: _Header) -> bool:
    """Such a row names no instance, and has words but no number other than a unit such as 1 or 1000."""
    cells = {key: str(row[at]) for key, at in header.positions.items() if at < len(row) and row[at] is not None}
    name = cells.pop("name", "")
    words = [cell for cell in cells.values() if not _UNIT_NUMBER.fullmatch(cell)]
    return bool(words and _NO_NAME.fullmatch(fold(name))) and not any(map(_is_number, words))


def _refuse_swallowed_rows(header: _Header) -> None:
    """A stray quote makes one cell of all up to the next one, and that is valid CSV. A note holds no row of numbers."""
    grid, required = header.grid, sum(column.is_required for column in header.columns.values())
    for number, cell in grid.spanning.items():
        pieces = re.split(f"[{grid.delimiter}\n]", cell)
        if len(pieces) > required and sum(map(_is_number, pieces)) >= len(header.numeric_positions) / 2:
            raise InputError(_open_quote(grid, number))


def _open_quote(grid: Grid, number: int) -> str:
    return f'{grid.place(number)}: a quote (") is not closed on this line, so the rows after it would be lost.'


def _warn_of_shifted_cells(header: _Header, rows: dict[int, list[Any]]) -> None:
    """A number with a comma in it, or a missing cell, moves the rest of its row. A spare column then hides that."""
    grid, spare = header.grid, max(header.positions.values()) + 1
    if not grid.delimiter:
        return
    shapes = {
        number: (grid.widths[number], spare < len(row) and _is_number(row[spare])) for number, row in rows.items()
    }
    usual = Counter(shapes.values())
    for number, (width, has_number) in shapes.items():
        others = usual - Counter([shapes[number]])
        expected_width, expects_number = others.most_common(1)[0][0] if others else (width, False)
        is_split = (
            has_number and not expects_number and (others or _SPLIT_NUMBER.search(",".join(map(str, rows[number]))))
        )
        is_long = width > max(expected_width, grid.widths.get(header.row, width))
        is_short = width < expected_width and expects_number and not has_number and others.total() > 1
        if is_split or is_long or is_short:
            warn(
                f"{grid.place(number)}: the cells of this row do not fit the other rows' and the header, so they may "
                f"be read under the wrong columns. Is a cell missing, or a value with {grid.delimiter!r} not quoted?"
            )
            return


def _is_number(cell: object) -> bool:
    try:
        parse_number(str(cell), is_proven=True)
    except InputError:
        return False
    return True


def _decimal_mark(header: _Header, rows: list[list[Any]]) -> _Mark:
    """The mark that the table's clear numbers agree on. Without any, programs pair semicolons with commas."""
    positions = header.numeric_positions
    cells = {row[at] for row in rows for at in positions if at < len(row) and isinstance(row[at], str)}
    marks = {decimal_mark(cell) for cell in cells} - {None}
    if not marks:
        return _Mark({";": ",", ",": "."}.get(header.grid.delimiter or ""), is_proven=False)
    return _Mark(marks.pop(), is_proven=True) if len(marks) == 1 else _Mark(None, is_proven=False)


def _cell(header: _Header, number: int, key: str, mark: _Mark) -> Node:
    row, position, column = header.grid.rows[number], header.positions[key], header.columns[key]
    cell = row[position] if position < len(row) else None
    place = header.grid.place(number, position)
    if cell is None and column.is_required:
        hints = (
            [" If it holds a formula, save the workbook from a spreadsheet program."] if header.grid.is_sheet else []
        )
        hints += [" If the row holds units or notes, delete it."] if key == "name" else []
        raise InputError(f"{place}: {key} is empty.{''.join(hints)}")
    if column.type is str:
        return Node(None if cell is None else str(cell), place)
    if column.type in (int, float) and cell is not None and type(cell) not in (int, float):
        try:
            return Node(parse_number(str(cell), mark.character, is_proven=mark.is_proven), place)
        except InputError as error:
            raise InputError(f"{place}: {key} = {error}.") from error
    if not isinstance(cell, str):
        return as_node(cell, place)
    with suppress(ValueError, RecursionError):
        return as_node(json.loads(cell), place)  # such as a list
    if column.type not in (None, bool):
        raise InputError(f"{place}: {key} = {shown(cell)} must be written as in JSON, such as [1, 2].")
    return Node(typed(cell), place)


def _name(cell: Node) -> str:
    name = unicodedata.normalize("NFC", " ".join(cell.value.split()))
    if fold(name).rstrip(":") in _SUMMARIES:
        raise InputError(
            f"{cell.place}: {name!r} looks like a summary of the rows, not an instance. Remove or rename it."
        )
    if len(name) > MAX_NAME_LENGTH or any(unicodedata.category(character) == "Cc" for character in name):
        raise InputError(
            f"{cell.place}: the name {shown(name)} must be at most {MAX_NAME_LENGTH} printable characters."
        )
    return name
