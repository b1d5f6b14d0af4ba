"""Best known values, in a table or in a list as benchmarks publish them. Their column is never guessed."""

import math
from dataclasses import replace
from typing import Any, NoReturn

from mvfexp.errors import InputError
from mvfexp.inputs.grids import Grid
from mvfexp.inputs.header import Field, Header, bare_heading, find_header
from mvfexp.inputs.table import grids_of, rows_under
from mvfexp.inputs.text import find, is_number, shown

# Headings, by how surely they stand over best known values. The last kind may be anything, such as a number of jobs.
_SURE = ("J_best_known", "BKS", "best_known_value", "best_known_solution", "optimum")
_LIKELY = ("optimal", "opt", "best", "value")
_POSSIBLE = ("UB", "upper_bound", "J")
# These may stand over marks of whether a value is optimal, and the next never stand over best known values.
_FLAGS = ("optimum", "optimal", "opt", "best")
_OTHERS = ("LB", "lower_bound", "n", "size", "dimension", "seconds")
_NAME = Field(str, synonyms=("instance", "problem"))
_VALUE = Field(float, synonyms=(*_SURE, *_LIKELY, *_POSSIBLE))


def read_values(source: Any, setting: str) -> dict[str, float]:
    """A number for each name whose cell is not empty."""
    grids, place = grids_of(source, setting, may_be_a_list=True)
    columns = {"name": _NAME, setting: _VALUE}
    try:
        header = find_header(grids, columns, place)
    except InputError as error:
        header = _header_of_pairs(grids, columns) or _refuse_unknown_columns(grids, place, setting, error)
    else:
        _refuse_guess(header, setting)
    rows = rows_under(header._replace(columns=columns | {setting: _VALUE._replace(is_required=False)}))
    cells = {name.rstrip(" :"): row.value[setting] for name, row in rows.items() if row.value}
    for cell in cells.values():
        if not math.isfinite(cell.value):
            raise InputError(f"{cell.place}: {setting} = {cell.value} is not a finite number.")
    return {name: float(cell.value) for name, cell in cells.items()}


def _header_of_pairs(grids: list[Grid], columns: dict[str, Field]) -> Header | None:
    """For a table of just names and numbers, under any header or none."""
    found = []
    for grid in grids:
        rows = {number: row for number, row in grid.rows.items() if not grid.is_comment(number)}
        if max(map(len, rows.values()), default=0) == 2:
            found.append((grid, {number: row for number, row in rows.items() if len(row) == 2}))
    if not found:
        return None
    grid, pairs = max(found, key=lambda each: len(each[1]))
    number = min(pairs)
    if grid.is_file and is_number(pairs[number][1]):
        number -= 1
    elif find(pairs[number][1], _OTHERS):
        return None
    positions = {key: at for at, key in enumerate(columns)}
    return Header(replace(grid, rows=grid.rows | {number: [*columns]}), number, columns, positions)


def _refuse_guess(header: Header, setting: str) -> None:
    """A column is taken if it has our own heading, if it alone holds numbers, or if its heading is the surest."""
    row, chosen = header.grid.rows[header.row], header.positions[setting]
    headings = {at: bare_heading(str(cell)) for at, cell in enumerate(row) if cell and at != header.positions["name"]}
    below = [cells for number, cells in header.grid.rows.items() if number > header.row]
    numbers = {at: {str(cells[at]) for cells in below if at < len(cells) and is_number(cells[at])} for at in headings}
    numeric = [at for at in headings if numbers[at] or at == chosen]
    is_flag = numbers[chosen] <= {"0", "1", "-1", "0.0", "1.0"} and bool(find(headings[chosen], _FLAGS))
    is_flag &= len(numeric) > 1 or not find(headings[chosen], _SURE)
    if (len(numeric) == 1 and not is_flag) or find(headings[chosen], (setting, "J_best_known")):
        return
    kinds = _SURE if find(headings[chosen], _SURE) else _VALUE.synonyms
    rivals = [at for at in numeric if at != chosen and find(headings[at], kinds)]
    if rivals or is_flag or find(headings[chosen], _POSSIBLE):
        raise _which_of([row[at] for at in numeric], header, setting)


def _refuse_unknown_columns(grids: list[Grid], place: str, setting: str, error: InputError) -> NoReturn:
    try:
        header = find_header(grids, {"name": _NAME}, place)
    except InputError:
        raise error from None
    row = header.grid.rows[header.row]
    others = [cell for at, cell in enumerate(row) if cell and at != header.positions["name"]]
    if not others or any(find(bare_heading(str(cell)), (setting, *_VALUE.synonyms)) for cell in others):
        raise error
    raise _which_of(others, header, setting)


def _which_of(headings: list[Any], header: Header, setting: str) -> InputError:
    return InputError(
        f"{header.grid.place(header.row)}: which of the columns {', '.join(map(shown, headings))} holds the best known "
        f"values? Call it {setting}."
    )
