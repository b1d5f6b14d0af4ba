"""The cells of a CSV or xlsx file, with the place of each."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError
from mvfexp.inputs.text import MEGABYTE, decode, read_bytes

MAX_BYTES = 10 * MEGABYTE
MAX_UNZIPPED_BYTES = 20 * MEGABYTE
MAX_ROWS = 20_000
MAX_COLUMNS = 200

_DELIMITERS = ",;\t|"
_LAST_EXCEL_ROW = 2**20
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or a text split at one delimiter."""

    source: str
    delimiter: str | None
    rows: dict[int, list[Any]]
    flaw: str | None = None

    def place(self, row: int, column: int | None = None) -> str:
        if self.delimiter:
            return f"{self.source}, line {row}"
        if column is None:
            return f"{self.source}, row {row}"
        from openpyxl.utils import get_column_letter

        return f"{self.source}, cell {get_column_letter(column + 1)}{row}"


def read_grids(path: Path) -> list[Grid]:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, path)
    text = decode(content, path)
    return [_split(text, delimiter, path) for delimiter in _DELIMITERS if delimiter in text]


def _split(text: str, delimiter: str, path: Path) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return Grid(str(path), delimiter, _filled(((reader.line_num, row) for row in reader), str(path)))
    except csv.Error as error:
        # The delimiter may just be the wrong one, so the flaw counts only if no other fits.
        return Grid(str(path), delimiter, {}, f"{path}, line {reader.line_num}: {error}.")


def _sheets(content: bytes, path: Path) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise _PastLimit(f"{path} unpacks to more than the limit of {MAX_UNZIPPED_BYTES // MEGABYTE} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {f"{path}, sheet {s.title!r}": s for s in workbook.worksheets if s.sheet_state == "visible"}
            return [Grid(name, None, _filled(_sheet_rows(sheet, name), name)) for name, sheet in sheets.items()]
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
        if len(filled) > MAX_ROWS:
            raise _PastLimit(f"{source} has more than the limit of {MAX_ROWS:,} rows.")
    return filled


class _PastLimit(InputError):
    pass
