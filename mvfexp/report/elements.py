"""What a report is made of: sentences, tables, figures, and folds that hold more of these."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvfexp.formats import UNKNOWN, Format, number
from mvfexp.report.plots.sheet import Sheet

# A reader sees so much of a table. That of 200 instances by 20 variants is not cut.
MOST_CELLS = 4200
MOST_ROWS = 250
LONGEST_TEXT = 2000
MARK = "†"


@dataclass(frozen=True)
class Column:
    """How a column is shown to a reader. `group` is a heading that it shares with its neighbours.

    An `interval` has its ends in the frame's `…_low` and `…_high`. With `marks`, the frame's `…_bold` says which cells
    are bold, and `…_marked` which numbers refer to the table's footnote.
    """

    heading: str
    write: Format = number
    interval: bool = False
    missing: str = UNKNOWN
    group: str = ""
    marks: bool = False


class Shown(NamedTuple):
    """A column as a reader sees it. `values` are the numbers behind its cells, and None for a column of text."""

    heading: str
    cells: list[str]
    values: list[float] | None
    group: str
    bold: list[bool]


@dataclass(frozen=True)
class Table:
    """A reader sees `columns` of `frame`, of which the first `keys` name the row.

    Attributes:
        has_shares: the frame holds shares that a reader sees as percentages or points.
        data: for the CSV file, if `frame` is laid out for a paper. LaTeX then gets more rows than the page.
        has_total: the last row sums up the others.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    columns: dict[str, Column]
    keys: int = 1
    has_shares: bool = False
    data: pd.DataFrame | None = None
    has_total: bool = False
    footnote: str = ""

    def shown(self, *, whole: bool = False) -> list[Shown]:
        frame = self.frame if whole else self._extreme_rows()
        return [_shown(frame, name, column) for name, column in self.columns.items()]

    @property
    def cut_in_words(self) -> str:
        """Empty if a reader sees every row."""
        if (rows := len(self._extreme_rows())) == len(self.frame):
            return ""
        which = ", with the highest and lowest values of each column" if self._numbers().shape[1] else ", the first"
        return f"These are {rows:,} of {len(self.frame):,} rows{which}; the CSV file has them all."

    def _numbers(self) -> pd.DataFrame:
        return self.frame[list(self.columns)].select_dtypes("number")

    def _extreme_rows(self) -> pd.DataFrame:
        """Of too many rows, those nearest to an end of some column, so that sorting finds the best and the worst."""
        most = min(MOST_ROWS, max(10, MOST_CELLS // len(self.columns)))
        if len(self.frame) <= most:
            return self.frame
        numbers = self._numbers().reset_index(drop=True)
        depths = np.fmin(numbers.rank(method="first"), numbers.rank(method="first", ascending=False))
        depth = pd.DataFrame(depths).min(axis=1).astype(float).fillna(math.inf)
        if self.has_total:
            depth.iloc[-1] = 1
        return self.frame[((depth.rank(method="first") <= most) | (depth == 1)).to_numpy()]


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
    elements: Iterable["Element"]


Element = str | Table | Figure | Fold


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
    bold = frame[f"{name}_bold"].tolist() if column.marks else [False] * len(frame)
    if not pd.api.types.is_numeric_dtype(frame[name]):
        texts = ["" if pd.isna(value) else str(value) for value in frame[name]]
        return Shown(column.heading, [shortened(text, LONGEST_TEXT) for text in texts], None, column.group, bold)
    values, write = frame[name].astype(float).tolist(), column.write
    cells = [column.missing if math.isnan(value) else write(value) for value in values]
    if column.interval:
        with_ends = zip(cells, frame[f"{name}_low"], frame[f"{name}_high"], strict=True)
        cells = [cell if pd.isna(low) else f"{cell} [{write(low)}, {write(high)}]" for cell, low, high in with_ends]
    if column.marks:
        cells = [
            MARK * is_marked + cell for is_marked, cell in zip(frame[f"{name}_marked"].tolist(), cells, strict=True)
        ]
    return Shown(column.heading, cells, values, column.group, bold)
