"""The runs that have given values in given columns."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mvfexp.errors import InputError
from mvfexp.inputs.text import as_number, shown, suggestion
from mvfexp.study.results.contents import Contents
from mvfexp.study.results.labels import relabelled

_RANGE = re.compile(r"generated_([0-9]+)\.\.([0-9]+)")
_GENERATED = re.compile(r"generated_([0-9]+)")


def selected(contents: Contents, frame: pd.DataFrame, levels: Mapping[str, Any]) -> Contents:
    """`frame` is the contents' table with all the columns that users see."""
    keep, asked = pd.Series(True, index=frame.index), []
    for column, wanted in levels.items():
        if column not in frame:
            raise InputError(f"select: the runs have no column {column!r}. {suggestion(column, list(frame.columns))}")
        values = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        values = [value.__name__ if callable(value) else value for value in values]
        present = frame[column].drop_duplicates().tolist()
        keep &= frame[column].isin([level for value in values for level in _meant(column, value, present)])
        asked.append(f"{column}={', '.join(map(str, values)):.200}")
    if not keep.any():
        raise InputError(f"select: no run has {' and '.join(asked)}.")
    notes = [*contents.notes, f"Only the runs with {' and '.join(asked)}."] if asked else contents.notes
    return relabelled(replace(contents, table=contents.table[keep], notes=notes, precision=None, folder=None))


def _meant(column: str, value: Any, present: list[Any]) -> list[Any]:
    """The levels that a value stands for. From the command line, a number comes as text."""
    if value in present:
        return [value]
    if value is None or value == "null":
        found = [level for level in present if pd.isna(level)]
    elif ends := _RANGE.fullmatch(str(value)):
        numbered = filter(None, (_GENERATED.fullmatch(str(level)) for level in present))
        found = [name[0] for name in numbered if int(ends[1]) <= int(name[1]) <= int(ends[2])]
    else:
        found = [level for level in present if str(level) == str(value) or level == _number(value)]
    if not found:
        raise InputError(f"select: no run has {column} = {shown(value)}. {suggestion(value, list(map(str, present)))}")
    return found


def _number(value: Any) -> float:
    try:
        return as_number(value)
    except InputError:
        return float("nan")
