"""The cells of a CSV or xlsx file or of a DataFrame, with the place of each."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError
from mvfexp.inputs.text import MEGABYTE, as_builtin, decode, fold, read_bytes

MAX_BYTES = 10 * MEGABYTE
MAX_UNZIPPED_BYTES = 20 * MEGABYTE
MAX_ROWS = 20_000
# Room for titles, headers and comments, which count towards no limit of the user's.
TITLE_ROWS = 100
MAX_COLUMNS = 200

_DELIMITERS = ",;\t|"
_LAST_EXCEL_ROW = 2**20
# A spreadsheet's errors, such as #N/A and #REF!, are no comments.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")
_REMARK = re.compile(r"(?<=\d)\s{1,9}\([^()]*\)$")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """One way to see a table as rows: a sheet of a workbook, a text split at one delimiter, or a DataFrame.

    Of a text, `widths` has the number of cells on each line, empty ones included, and `spanning` the quoted cells that
    go on past the end of their line.
    """

    source: str
    rows: dict[int, list[Any]]
    delimiter: str | None = None
    is_sheet: bool = False
    widths: dict[int, int] = field(default_factory=dict)
    spanning: dict[int, str] = field(default_factory=dict)
    flaw: str | None = None

    @property
    def is_file(self) -> bool:
        return self.is_sheet or self.delimiter is not None

    def is_comment(self, row: int) -> bool:
        return self.is_file and _COMMENT.match(str(self.rows[row][0])) is not None

    def open_quote(self, row: int) -> str:
        return f'{self.place(row)}: a quote (") is not closed on this line, so the rows after it would be lost.'

    def place(self, row: int, column: int | None = None) -> str:
        if self.delimiter:
            return f"{self.source}, line {row}"
        if column is None or not self.is_sheet:
            return f"{self.source}, row {row}" if row else self.source
        from openpyxl.utils import get_column_letter

        return f"{self.source}, cell {get_column_letter(column + 1)}{row}"


def grid_of_data(data: Any, source: str) -> Grid:
    """`data` is a DataFrame, a Series, or a dict with a value or a row for each name. An index holds names."""
    import pandas as pd

    if isinstance(data, Mapping):
        has_rows = any(isinstance(value, Mapping) for value in data.values())
        data = pd.DataFrame.from_dict(dict(data), orient="index") if has_rows else pd.Series(data, dtype=object)
    frame = pd.DataFrame(data)
    has_names = not isinstance(frame.index, pd.RangeIndex) and "name" not in map(fold, frame.columns)
    if has_names and (frame.index.name or frame.shape[1] == 1 or not pd.api.types.is_integer_dtype(frame.index)):
        frame = frame.reset_index(names="name")
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = [[*map(str, frame.columns)], *([*map(as_builtin, row)] for row in cells)]
    return Grid(source, _filled(enumerate(rows), source))


def read_grids(path: Path, may_be_a_list: bool = False) -> list[Grid]:
    """In a list, as benchmarks publish them, spaces or a colon part the cells, and a remark in brackets may follow."""
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, path)
    text = decode(content, path)
    grids = [_split(text, delimiter, path) for delimiter in _DELIMITERS if delimiter in text]
    if may_be_a_list:
        lines = (_REMARK.sub("", line.strip()).replace(":", " ").split()[:MAX_COLUMNS] for line in text.split("\n"))
        grids.append(Grid(str(path), _filled(enumerate(lines, start=1), str(path)), " "))
    return grids


def _split(text: str, delimiter: str, path: Path) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    widths, spanning, line = {}, {}, 1

    def numbered() -> Iterator[tuple[int, list[str]]]:
        nonlocal line
        for row in reader:
            widths[line] = len(row)
            if reader.line_num > line:
                spanning[line] = max((cell for cell in row if "\n" in cell), key=len)
            yield line, row
            line = reader.line_num + 1

    try:
        return Grid(str(path), _filled(numbered(), str(path)), delimiter, widths=widths, spanning=spanning)
    except csv.Error as error:
        # The delimiter may just be the wrong one, so the flaw counts only if no other fits.
        return Grid(str(path), {}, delimiter, flaw=f"{path}, line {line}: {error}. Is a quote not closed?")


def _sheets(content: bytes, path: Path) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise _PastLimit(f"{path} unpacks to more than the limit of {MAX_UNZIPPED_BYTES // MEGABYTE} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {f"{path}, sheet {s.title!r}": s for s in workbook.worksheets if s.sheet_state == "visible"}
            return [
                Grid(name, _filled(_sheet_rows(sheet, name), name), is_sheet=True) for name, sheet in sheets.items()
            ]
    except _PastLimit:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path} is not a readable xlsx workbook ({error}). Save it as xlsx or CSV.") from error


def _sheet_rows(sheet: Any, source: str) -> Iterator[tuple[int, Sequence[Any]]]:
    # Some programs state a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > _LAST_EXCEL_ROW:
            raise _PastLimit(f"{source} has more than the limit of {MAX_ROWS:,} rows.")
        yield number, row


def _filled(rows: Iterable[tuple[int, Sequence[Any]]], source: str) -> dict[int, list[Any]]:
    """The rows that hold anything, by number, with None for an empty cell and none at the end."""
    filled = {}
    for number, row in rows:
        if not row:
            continue
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in row[:MAX_COLUMNS]]
        if any(row[MAX_COLUMNS:]):
            raise _PastLimit(f"{source}: row {number} has more than the limit of {MAX_COLUMNS} columns.")
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            filled[number] = cells
        if len(filled) > MAX_ROWS + TITLE_ROWS:
            raise _PastLimit(f"{source} has more than the limit of {MAX_ROWS:,} rows.")
    return filled


class _PastLimit(InputError):
    pass
