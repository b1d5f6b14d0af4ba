"""Tables with a row for each instance: a column of names and further ones, in any order, under any title."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path
from typing import Any, NamedTuple

from mvfexp.errors import InputError, note, warn
from mvfexp.inputs.grids import MAX_ROWS, Grid, grid_of_data, read_grids
from mvfexp.inputs.header import Field, Header, find_header
from mvfexp.inputs.text import MAX_NAME_LENGTH, agreed_mark, fold, is_number, parse_number, shown
from mvfexp.inputs.yaml_file import Node, as_node, typed

_NAME = Field(str, synonyms=("instance",))
_SUMMARIES = ("total", "totals", "subtotal", "grand_total", "sum")
# What a row of units has in the column of names.
_NO_NAME = re.compile(r"[\W_]*|[(\[].*[)\]]|(in_)?units?:?|text|name")
_UNIT_NUMBER = re.compile(r"10*|1([,. ']000)+|1e\d|'?000", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r",(\d{1,3},\d{3}|0,\d+),")


class _Mark(NamedTuple):
    character: str | None
    is_proven: bool


def read_table(source: Any, columns: Mapping[str, Field], setting: str) -> dict[str, Node]:
    """By name, each row's place and its cells by column. `source` is a path, or the data that `setting` was given."""
    grids, place = grids_of(source, setting)
    return rows_under(find_header(grids, {"name": _NAME, **columns}, place))


def grids_of(source: Any, setting: str, may_be_a_list: bool = False) -> tuple[list[Grid], str]:
    if isinstance(source, Path):
        return read_grids(source, may_be_a_list), str(source)
    return [grid_of_data(source, setting)], setting


def rows_under(header: Header) -> dict[str, Node]:
    grid = header.grid
    _refuse_swallowed_rows(header)
    rows = _data_rows(header)
    if not rows:
        raise InputError(f"{grid.place(header.row)}: there are no instances below the header.")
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
    if grid.widths and (shifted := _first_shifted_row(header, rows)):
        warn(
            f"{grid.place(shifted)}: the cells of this row do not fit the other rows' or the header, and may be read "
            f"under the wrong columns. Is a cell missing, or a value with {grid.delimiter!r} not quoted?"
        )
    return instances


def _data_rows(header: Header) -> dict[int, list[Any]]:
    grid = header.grid
    rows = {number: row for number, row in grid.rows.items() if number > header.row}
    if grid.is_file:  # pages or files that were joined repeat the header
        rows = {number: row for number, row in rows.items() if row != grid.rows[header.row]}
    comments = set(filter(grid.is_comment, rows))
    whole = {number for number in comments if len(rows[number]) > max(header.positions.values())}
    if len(comments) == len(rows):  # the rows are numbered, as in #1
        comments -= whole
    elif whole:
        note(f"{grid.place(min(whole))}: this row begins with #, so it is left out, as is any other that does.")
    data = ((number, row) for number, row in rows.items() if number not in comments)
    return dict(dropwhile(lambda numbered: _is_units(numbered[1], header), data))


def _is_units(row: list[Any], header: Header) -> bool:
    """Such a row names no instance, and has words but no number other than a unit such as 1 or 1000."""
    cells = {key: str(row[at]) for key, at in header.positions.items() if at < len(row) and row[at] is not None}
    name = cells.pop("name", "")
    words = [cell for cell in cells.values() if not _UNIT_NUMBER.fullmatch(cell)]
    return bool(words and _NO_NAME.fullmatch(fold(name))) and not any(map(is_number, words))


def _refuse_swallowed_rows(header: Header) -> None:
    """A stray quote makes one cell of all up to the next, and that is valid CSV. But a note holds no row of numbers."""
    grid, required = header.grid, sum(column.is_required for column in header.columns.values())
    for number, cell in grid.spanning.items():
        pieces = re.split(f"[{grid.delimiter}\n]", cell.strip())
        if len(pieces) > required and sum(map(is_number, pieces)) >= len(header.numeric_positions) / 2:
            raise InputError(grid.open_quote(number))


def _first_shifted_row(header: Header, rows: dict[int, list[Any]]) -> int | None:
    """A number with a comma in it, or a missing cell, moves the rest of its row, and a spare column hides that.

    So a row's shape is its width, and whether the first spare column has a number in it.
    """
    widths, spare = header.grid.widths, max(header.positions.values()) + 1
    shapes = {number: (widths[number], spare < len(row) and is_number(row[spare])) for number, row in rows.items()}
    counts = Counter(shapes.values())
    for number, (width, has_number) in shapes.items():
        others = counts - Counter([shapes[number]])
        if not others:  # with nothing to compare it with, only the likes of 1,200 and 0,5 give it away
            return number if has_number and _SPLIT_NUMBER.search(",".join(map(str, rows[number]))) else None
        usual_width, usually_has_number = others.most_common(1)[0][0]
        is_long = width > max(usual_width, widths.get(header.row, width)) or (has_number and not usually_has_number)
        is_short = width < usual_width and usually_has_number and not has_number and others.total() > 1
        if is_long or is_short:
            return number
    return None


def _decimal_mark(header: Header, rows: list[list[Any]]) -> _Mark:
    positions = header.numeric_positions
    cells = {row[at] for row in rows for at in positions if at < len(row) and isinstance(row[at], str)}
    return _Mark(*agreed_mark(cells, header.grid.delimiter))


def _cell(header: Header, number: int, key: str, mark: _Mark) -> Node:
    row, position, column = header.grid.rows[number], header.positions[key], header.columns[key]
    cell = row[position] if position < len(row) else None
    place = header.grid.place(number, position)
    if cell is None and column.is_required:
        raise InputError(f"{place}: {key} is empty.{_advice_on_empty(key, header.grid)}")
    try:
        return as_node(None if cell is None else _value(cell, column.type, mark), place)
    except InputError as error:
        raise InputError(f"{place}: {key} = {error}.") from error


def _advice_on_empty(key: str, grid: Grid) -> str:
    if key == "name":
        return " If the row holds units or notes, delete it."
    return " If it holds a formula, save the workbook from a spreadsheet program." if grid.is_sheet else ""


def _value(cell: Any, kind: Any, mark: _Mark) -> Any:
    if kind is str:
        return str(cell)
    if kind is int and type(whole := typed(str(cell))) is int:
        return whole  # exactly, since it may be a long seed
    if kind in (int, float) and type(cell) not in (int, float):
        return parse_number(str(cell), mark.character, is_proven=mark.is_proven)
    if not isinstance(cell, str):
        return cell
    with suppress(ValueError, RecursionError):
        return json.loads(cell)
    if kind not in (None, bool):
        raise InputError(f"{shown(cell)} must be written as in JSON, such as [1, 2]")
    return typed(cell)


def _name(cell: Node) -> str:
    name, place = unicodedata.normalize("NFC", " ".join(cell.value.split())), cell.place
    if fold(name).rstrip(":") in _SUMMARIES:
        raise InputError(f"{place}: {name!r} looks like a summary of the rows, not an instance. Remove or rename it.")
    if len(name) > MAX_NAME_LENGTH or any(unicodedata.category(character) == "Cc" for character in name):
        raise InputError(f"{place}: the name {shown(name)} must be at most {MAX_NAME_LENGTH} printable characters.")
    return name
