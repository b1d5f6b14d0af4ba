"""A table of other people's results: a row for each instance, and a column of J for each method.

The methods may have any names, so the table is found by the names of the study's instances, and not by its header.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import PurePath
from typing import Any

from mvfexp.errors import InputError, note
from mvfexp.formats import listed
from mvfexp.inputs.grids import Grid
from mvfexp.inputs.table import grids_of
from mvfexp.inputs.text import MAX_NAME_LENGTH, agreed_mark, fold, is_number, parse_number, shown

# By method and instance.
Published = dict[str, dict[str, float]]

# How papers leave a cell empty, and how they mark a value, as an optimal one.
_NO_VALUE = re.compile(r"[-–—?.]+|#?n\.?/?a\.?|nan|null|none", re.IGNORECASE)
_EXTENSION = re.compile(r"\.[A-Za-z][A-Za-z0-9]*$")
_MARKS = "*†‡ "
_HEADS_THE_NAMES = re.compile(r"#?\s*(instance|name|problem)s?(\W+name)?", re.IGNORECASE)


def read_published(source: Any, instances: Collection[str], no_methods: Collection[str] = ()) -> Published:
    """`source` is a path, a DataFrame or a dict of rows. Columns headed by one of `no_methods` are left out."""
    grids, place = grids_of(source, "published")
    grid, names_at, rows = _find_table(grids, instances, place)
    header = _find_header(grid, names_at, min(rows))
    columns = _columns(grid, header, names_at, rows)
    mark = agreed_mark((cell for cells in columns.values() for cell in cells.values()), grid.delimiter)
    published: Published = {}
    for at, cells in columns.items():
        heading = " ".join(str(_cell(grid, header, at) or "").split())
        if at < names_at and not heading:  # it numbers the rows
            continue
        if heading in no_methods or not any(map(is_number, cells.values())):
            note(f"{grid.place(header)}: the column {shown(heading)} holds no method's results, so it is left out.")
        elif not 0 < len(heading) <= MAX_NAME_LENGTH:
            raise InputError(f"{grid.place(header)}: column {at + 1} needs a method's name, as a short heading.")
        elif heading in published:
            raise InputError(f"{grid.place(header)}: the column {shown(heading)} is a duplicate; keep one.")
        else:
            published[heading] = {
                rows[row]: _number(cell, mark, f"{grid.place(row, at)}: {heading}") for row, cell in cells.items()
            }
    if not published:
        raise InputError(f"{grid.source} has no method with a value for any of the study's instances.")
    return published


def _find_table(grids: list[Grid], instances: Collection[str], place: str) -> tuple[Grid, int, dict[int, str]]:
    """The grid and the column that name the most instances, and by row the instance that it names."""
    spellings = {fold(name): name for name in instances} | {name: name for name in instances}
    found: dict[tuple[int, int], dict[int, str]] = {}
    for position, grid in enumerate(grids):
        for number, row in grid.rows.items():
            for at, cell in enumerate(row if len(row) > 1 and not grid.is_comment(number) else ()):
                if cell is not None and (name := _instance_named(str(cell), spellings)):
                    found.setdefault((position, at), {})[number] = name
    if not found:
        lack = f"{place} has no row with a value for any of the study's instances, such as {listed([*instances][:2])}."
        raise InputError(next((grid.flaw for grid in grids if grid.flaw), lack))
    (position, at), rows = max(found.items(), key=lambda each: (len({*each[1].values()}), -each[0][1]))
    grid = grids[position]
    for (other, _), own in found.items():
        if grids[other].source != grid.source and len(own) == len(rows):
            raise InputError(f"{grid.source} and {grids[other].source} both hold instances. Keep or show one.")
    for number, cell in grid.spanning.items():
        if any(_instance_named(piece.strip(), spellings) for piece in re.split(f"[{grid.delimiter}\n]", cell)):
            raise InputError(grid.open_quote(number))
    ((name, count),) = Counter(rows.values()).most_common(1)
    if count > 1:
        first, second, *_ = (number for number in rows if rows[number] == name)
        raise InputError(f"{grid.place(second)}: {shown(name)} is a duplicate of the row in {grid.place(first)}.")
    return grid, at, rows


def _instance_named(text: str, spellings: Mapping[str, str]) -> str | None:
    """A table may give an instance the name of its file."""
    forms = [text, PurePath(text.removesuffix(".gz")).stem] if _EXTENSION.search(text) else [text]
    return next((spellings[key] for form in forms for key in (form, fold(form)) if key in spellings), None)


def _find_header(grid: Grid, names_at: int, first_row: int) -> int:
    """Of the rows above the instances, the one with the most words beside the names. A title has few, or none."""

    def likeness(number: int) -> tuple[bool, int, bool]:
        cells = (_value(grid, number, at) for at in range(len(grid.rows[number])) if at != names_at)
        words = sum(not is_number(cell) for cell in cells if cell)
        heads_names = _HEADS_THE_NAMES.fullmatch(str(_cell(grid, number, names_at))) and len(grid.rows[number]) > 1
        return bool(heads_names), words, not grid.is_comment(number)

    above: list[int] = [number for number in reversed(grid.rows) if number < first_row and any(likeness(number)[:2])]
    if not above:
        raise InputError(f"{grid.source} needs a header with the methods' names, as in: instance, NEH, IG")
    return sorted(above, key=likeness, reverse=True)[0]


def _columns(grid: Grid, header: int, names_at: int, rows: Collection[int]) -> dict[int, dict[int, str]]:
    """By position and row, the cells that hold anything."""
    columns: dict[int, dict[int, str]] = {}
    for number in rows:
        if grid.delimiter and len(grid.rows[number]) > len(grid.rows[header]):
            raise InputError(
                f"{grid.place(number)}: there are more cells than columns. Quote any value with {grid.delimiter!r}."
            )
        for at in range(len(grid.rows[number])):
            if at != names_at and (cell := _value(grid, number, at)):
                columns.setdefault(at, {})[number] = cell
    return dict(sorted(columns.items()))


def _number(text: str, mark: tuple[str | None, bool], place: str) -> float:
    try:
        number = parse_number(text, mark[0], is_proven=mark[1])
    except InputError as error:
        raise InputError(f"{place} = {error}.") from error
    if not math.isfinite(number):
        raise InputError(f"{place} = {shown(text)} is not a finite number.")
    return number


def _cell(grid: Grid, number: int, at: int) -> Any:
    return grid.rows[number][at] if at < len(grid.rows[number]) else None


def _value(grid: Grid, number: int, at: int) -> str:
    """Empty if the cell has none. A spreadsheet's number gets an exponent, so that no mark in it is in doubt."""
    if (cell := _cell(grid, number, at)) is None or _NO_VALUE.fullmatch(str(cell)):
        return ""
    return f"{cell:.17e}" if type(cell) is float else str(cell).strip(_MARKS)
