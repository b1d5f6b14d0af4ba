"""What a report is made of: sentences, tables, figures, and folds that hold more of these."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from mvfexp.formats import UNKNOWN, Format, number
from mvfexp.report.plots.sheet import Sheet

# A reader sees so much of a table. That of 200 instances by 20 variants is not cut.
MOST_CELLS = 4200
MOST_ROWS = 250
LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Column:
    """How a column is shown to a reader. An interval's ends are the frame's `…_low` and `…_high`."""

    heading: str
    write: Format = number
    interval: bool = False
    missing: str = UNKNOWN


class Shown(NamedTuple):
    """A column as a reader sees it. `values` are the numbers behind its cells, and None for a column of text."""

    heading: str
    cells: list[str]
    values: list[float] | None


@dataclass(frozen=True)
class Table:
    """The CSV file holds all of `frame`. A reader sees `columns`, of which the first `keys` name the row.

    `has_shares` if the frame holds shares that a reader sees as percentages or points.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    columns: dict[str, Column]
    keys: int = 1
    has_shares: bool = False

    def shown(self) -> list[Shown]:
        frame = self.frame.head(min(MOST_ROWS, max(10, MOST_CELLS // len(self.columns))))
        return [_shown(frame, name, column) for name, column in self.columns.items()]


class Figure(NamedTuple):
    """`numbers` are those that the sheet draws, and `has_shares` is as in a table."""

    name: str
    caption: str
    sheet: Sheet
    numbers: pd.DataFrame
    has_shares: bool = False


class Fold(NamedTuple):
    """Left out if it holds nothing."""

    title: str
    blocks: Iterable["Block"]


Block = str | Table | Figure | Fold


def text_columns(*names: str) -> dict[str, Column]:
    return {name: Column(name.replace("_", " ")) for name in names}


def with_index(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """The index as the first column."""
    while name in frame.columns:  # a user's variant has this very name
        name += " name"
    return frame.rename_axis(index=name, columns=None).reset_index()


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[:length]}…"


def _shown(frame: pd.DataFrame, name: str, column: Column) -> Shown:
    if not pd.api.types.is_numeric_dtype(frame[name]):
        texts = ["" if pd.isna(value) else str(value) for value in frame[name]]
        return Shown(column.heading, [shortened(text, LONGEST_TEXT) for text in texts], None)
    values, write = frame[name].astype(float).tolist(), column.write
    cells = [column.missing if math.isnan(value) else write(value) for value in values]
    if column.interval:
        with_ends = zip(cells, frame[f"{name}_low"], frame[f"{name}_high"], strict=True)
        cells = [cell if pd.isna(low) else f"{cell} [{write(low)}, {write(high)}]" for cell, low, high in with_ends]
    return Shown(column.heading, cells, values)
