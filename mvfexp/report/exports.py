"""A table: its numbers in full, the part of them that a reader sees, and its text as CSV."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from mvfexp.formats import Format, number

FORMULA_START = re.compile(r"\s*[=+@]|\s*-.|[\t\r]", re.DOTALL)
NEEDS_QUOTES = re.compile(r'[",\r\n]')
LONGEST_TEXT = 200
CSV_ROWS_AT_ONCE = 5000


@dataclass(frozen=True)
class Column:
    """How a column is shown to a reader. An interval's ends are the frame's `…_low` and `…_high`."""

    heading: str
    write: Format = number
    interval: bool = False


class Shown(NamedTuple):
    """A column as a reader sees it. `values` are the numbers behind its cells, and None for a column of text."""

    heading: str
    cells: list[str]
    values: list[float] | None


@dataclass(frozen=True)
class Table:
    """The CSV file holds all of `frame`. A reader sees `columns`, of which the first `keys` name the row."""

    name: str
    caption: str
    frame: pd.DataFrame
    columns: dict[str, Column]
    keys: int = 1

    def shown(self, most_rows: int) -> list[Shown]:
        frame = self.frame.head(most_rows)
        return [_shown(frame, name, column) for name, column in self.columns.items()]


def text_columns(*names: str) -> dict[str, Column]:
    return {name: Column(name.replace("_", " ")) for name in names}


def with_index(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The index as the first column."""
    while name in frame.columns:  # a user's variant has this very name
        name += " name"
    return frame.rename_axis(index=name, columns=None).reset_index()


def to_csv(frame: pd.DataFrame) -> Iterator[str]:
    """The numbers in full, some rows at a time. Text that a spreadsheet would run gets a leading apostrophe.

    This takes a third of the time of `DataFrame.to_csv`, since a value that repeats is written out only once.
    """
    yield ",".join(map(_csv_cell, frame.columns)) + "\r\n"
    for first in range(0, len(frame), CSV_ROWS_AT_ONCE):
        columns = []
        for _, column in frame.iloc[first : first + CSV_ROWS_AT_ONCE].items():
            codes, distinct = pd.factorize(column)
            cells = [*map(_csv_cell, distinct.tolist()), ""]  # a missing value has the code -1
            columns.append([cells[code] for code in codes.tolist()])
        yield "".join(",".join(row) + "\r\n" for row in zip(*columns, strict=True))


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    text = f"'{value}" if FORMULA_START.match(value) else value
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def _shown(frame: pd.DataFrame, name: str, column: Column) -> Shown:
    if not pd.api.types.is_numeric_dtype(frame[name]):
        texts = ["" if pd.isna(value) else str(value) for value in frame[name]]
        return Shown(column.heading, [text[:LONGEST_TEXT] + "…" * (len(text) > LONGEST_TEXT) for text in texts], None)
    values, write = frame[name].astype(float).tolist(), column.write
    cells = list(map(write, values))
    if column.interval:
        with_ends = zip(cells, frame[f"{name}_low"], frame[f"{name}_high"], strict=True)
        cells = [cell if pd.isna(low) else f"{cell} [{write(low)}, {write(high)}]" for cell, low, high in with_ends]
    return Shown(column.heading, cells, values)
