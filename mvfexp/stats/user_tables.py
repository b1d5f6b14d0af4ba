"""The tables that researchers have, long or wide and under any column names, as one value per row."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import listed
from mvfexp.stats.significance import Floats

# What pandas calls a saved index when it reads the file back.
SAVED_INDEX = "Unnamed: 0"


class Names(NamedTuple):
    """Of the columns that say which run a row is."""

    variant: Hashable = "variant"
    instance: Hashable = "instance"
    seed: Hashable = "seed"


def one_value_per_row(table: pd.DataFrame, metric: Hashable | None, names: Names) -> pd.DataFrame:
    """The columns variant, instance, value and, if there are seeds, seed. A long table keeps the order of its rows."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"runs must be a pandas DataFrame, such as results.runs, not a {type(table).__name__}.")
    if not len(table):
        raise InputError("runs has no rows, so there is nothing to compare.")
    if not all(isinstance(name, Hashable) for name in (metric, *names)):
        raise InputError("metric, variant, instance and seed must each name one column.")
    if in_index := [name for name in table.index.names if name in names and name not in table]:
        table = table.reset_index(in_index)
    used = table.columns if metric is None else [metric, *names]
    if repeated := [name for name in table.columns[table.columns.duplicated()].unique() if name in used]:
        raise InputError(f"runs has more than one column called {listed(repeated)}.")
    rows = _from_wide(table, names) if metric is None else _from_long(table, metric, names)
    if blank := [name for key, name in names._asdict().items() if key in rows and rows[key].isna().any()]:
        raise InputError(f"Every row must say which run it is, but {listed(blank)} has empty cells.")
    return rows


def _from_long(table: pd.DataFrame, metric: Hashable, names: Names) -> pd.DataFrame:
    keys = {key: name for key, name in names._asdict().items() if name in table or (key, name) != ("seed", "seed")}
    _require(table, [*keys.values(), metric])
    # Plain objects, because a categorical column would bring back the levels that a filter removed.
    labels = {key: pd.Series(table[name].to_numpy(object), dtype=object) for key, name in keys.items()}
    return pd.DataFrame({**labels, "value": _numbers(table, metric)})


def _from_wide(table: pd.DataFrame, names: Names) -> pd.DataFrame:
    """A row per instance, or per instance and seed, and a column per variant."""
    if names.variant in table:
        raise InputError(
            f"runs has the column {names.variant!r}, so its rows are runs: name the metric, one of {_columns(table)}."
        )
    _require(table, [name for name, usual in zip(names, Names(), strict=True) if name != usual])
    label = names.instance if names.instance in table else _column_of_names(table)
    if label not in (None, names.instance) and names.seed not in table and table[label].duplicated().any():
        raise InputError(
            f"The column {label!r} repeats its names, so the rows look like runs: name the metric, one of "
            f"{_columns(table)}, and your variant= and instance=. For a column per variant, give instance={label!r}."
        )
    variants = [column for column in table.columns if column not in (label, names.seed)]
    if not variants:
        raise InputError("runs has no column of numbers, so there is nothing to compare.")
    keys = {"instance": table.index.to_flat_index() if label is None else table[label]}
    if names.seed in table:
        keys["seed"] = table[names.seed]
    rows = pd.DataFrame({key: np.tile(cells.to_numpy(object), len(variants)) for key, cells in keys.items()})
    rows["variant"] = pd.Series(variants, dtype=object).repeat(len(table)).to_numpy()
    return rows.assign(value=np.concatenate([_numbers(table, variant) for variant in variants]))


def _column_of_names(table: pd.DataFrame) -> Hashable | None:
    """The column that names a wide table's instances: one of dates, or of text and no number, or a saved index."""
    for column, cells in table.items():
        if pd.api.types.is_datetime64_any_dtype(cells):
            return column
        if cells.notna().any() and pd.to_numeric(cells, errors="coerce").isna().all():
            return column
    return SAVED_INDEX if SAVED_INDEX in table else None


def _numbers(table: pd.DataFrame, column: Hashable) -> Floats:
    cells = table[column]
    if str(cells.dtype).lower() == "float32":
        # Widened bit for bit, 0.78 would become 0.77999997, and equal differences would part.
        return np.asarray(cells.to_numpy(np.float32, na_value=np.nan).astype(str), dtype=float)
    try:
        return np.asarray(pd.to_numeric(cells).to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"The column {column!r} must hold numbers: {error}") from None


def _require(table: pd.DataFrame, columns: list[Hashable]) -> None:
    if missing := [column for column in columns if column not in table]:
        raise InputError(
            f"runs has no column {listed(missing)}; its columns are {_columns(table)}. Name your own with variant=, "
            "instance= and seed=, or give no metric if the table has a column per variant."
        )


def _columns(table: pd.DataFrame) -> str:
    return ", ".join(map(str, table.columns))
