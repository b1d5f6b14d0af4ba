"""The tables that researchers have, long or wide and under any column names, as means by instance and variant."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import counted, listed
from mvfexp.stats.significance import Floats

_FAILURE = re.compile(
    r"(?i).*(fail|time.?(d.?)?out|time.?limit|crash|error|exception|abort|kill|cancel|mem.?out|memory|unsolved|"
    r"unsuccessful|infeasible).*|oom|dnf|tle|mle"
)
_SUCCESS = re.compile(
    r"(?i)local_optimum|list_empty|budget|target|finished|ok|success(ful)?|succeeded|solved|optimal|feasible|done|"
    r"completed?|converged"
)
# The label of a row or a column that sums up the others.
_SUMMARY = re.compile(
    r"(?i)\W*(geo|geometric|arithmetic)?[\W_]*(average|avg|mean|median|total|sum|overall|std|wins|rank)[\W_]*(ranks?)?\W*"
)
# The heading of a column that names instances. pandas calls a saved index "Unnamed: 0" when it reads it back.
_NAMES_INSTANCES = re.compile(
    r"(?i)\W*(instance|problem|data.?set|function|index|id|no|nr|#)s?[\W_]*(id|no|nr|number)?\W*|Unnamed: 0"
)
# A cell such as "1.2 ± 0.1", "0.93 (2)", "1,5", "97%" or ">3600": a result, though not a number.
_DECORATED_NUMBER = re.compile(r"(?i)\W*\d[\d.,]*(e[-+]?\d+)?\s*(([±(\[%*†]|\+/?-|\$?\\pm).*|m?s)?")


class Names(NamedTuple):
    """Of the columns that say which run a row is."""

    variant: Hashable = "variant"
    instance: Hashable = "instance"
    seed: Hashable = "seed"


class Means(NamedTuple):
    """`frame` has a row for each instance and a column for each variant. `dropped` counts the runs left out."""

    frame: pd.DataFrame
    dropped: int
    notes: list[str]


def read_means(table: pd.DataFrame, metric: Hashable | None, names: Names, worst: float | None) -> Means:
    """A run without a result gets the value `worst`. If that is None, it is dropped with its partners."""
    notes: list[str] = []
    rows = _one_value_per_row(table, metric, names, notes)
    if summaries := [label for label in rows["instance"].unique() if _SUMMARY.fullmatch(str(label))]:
        notes.append(f"Left out {listed(summaries)}, as a summary of the other instances.")
        rows = rows[~rows["instance"].isin(summaries)]
    # A variant may well be called "mean", as the simplest predictor is, so a column must also look the part.
    if (
        metric is None
        and len(rows)
        and _SUMMARY.fullmatch(str(last := rows["variant"].iloc[-1]))
        and _sums_up(rows, "variant")
    ):
        notes.append(f'Left out "{last}", as a summary of the other variants.')
        rows = rows[rows["variant"] != last]
    if rows.empty:
        raise InputError(f"runs has nothing to compare. {' '.join(notes)}")
    if metric is None and _sums_up(rows, "instance"):
        notes.append(f'"{rows["instance"].iloc[-1]}" counts as an instance, but looks like a summary of the others.')
    means, dropped = _paired_means(rows.reset_index(drop=True), worst, notes)
    return Means(means, dropped, notes)


def _sums_up(rows: pd.DataFrame, key: str) -> bool:
    """Whether the last instance, or the last variant, holds the mean, the median or the sum of the others."""
    across = "variant" if key == "instance" else "instance"
    cells = rows[np.isfinite(rows["value"])].groupby([key, across], sort=False)["value"].mean().unstack(sort=False)
    if len(cells) < 3 or (label := rows[key].iloc[-1]) not in list(cells.index):
        return False
    is_last = np.array([each == label for each in cells.index])
    last, others = cells[is_last].iloc[0], cells[~is_last]
    summaries = (others.mean(), others.median(), others.sum())
    spread = (others.max() - others.min()).mean()
    return any(((last - each).abs() < 0.01 * each.abs().clip(upper=spread)).all() for each in summaries)


def _paired_means(rows: pd.DataFrame, worst: float | None, notes: list[str]) -> tuple[pd.DataFrame, int]:
    """Average the seeds of each instance, over the runs that every variant has a partner for."""
    # Labels become numbers, which group many times faster.
    variant_codes, variants = pd.factorize(rows["variant"])
    instance_codes, instances = pd.factorize(rows["instance"], sort=True)
    seeds = pd.factorize(rows["seed"])[0] if "seed" in rows else 0
    runs = pd.DataFrame({"variant": variant_codes, "instance": instance_codes, "seed": seeds, "value": rows["value"]})
    if worst is not None:
        cells = pd.MultiIndex.from_product([range(len(variants)), range(len(instances))], names=["variant", "instance"])
        runs = runs.merge(cells.to_frame(index=False), how="right").fillna({"seed": -1})
        if lacking := int(runs["value"].isna().sum()):
            notes.append(f"Counted {counted(lacking, 'run')} without a result as the worst.")
        runs = runs.fillna({"value": worst})

    usable = runs.dropna(subset="value")
    present = np.unique(usable["variant"])
    covered = usable[usable.groupby("instance")["variant"].transform("nunique") == len(present)]
    matched = covered.groupby(["instance", "seed"])["variant"].transform("nunique") == len(present)
    unmatched_instance = ~matched.groupby(covered["instance"]).transform("any")
    kept = covered[matched | unmatched_instance]
    repeats = kept[kept.duplicated(["variant", "instance", "seed"])]

    if lost := list(variants.delete(present)):
        notes.append(f"No run of {listed(lost)} has a result, so there is nothing to compare there.")
    if len(usable) < len(runs):
        notes.append(
            f"Dropped {counted(len(runs) - len(usable), 'run')} that failed, timed out or had no value. "
            'With missing="worst" such runs count as losses.'
        )
    if len(kept) < len(usable):
        notes.append(f"Dropped {counted(len(usable) - len(kept), 'run')} for which another variant has no partner.")
    if gone := list(instances.delete(np.unique(kept["instance"]))):
        notes.append(f"Left out {counted(len(gone), 'instance')} on which some variant has no result: {listed(gone)}.")
    if unmatched := covered.loc[unmatched_instance & (covered["seed"] >= 0), "instance"].nunique():
        notes.append(
            f"On {counted(unmatched, 'instance')} the variants share no seed, so each has the mean of its own."
        )
    if len(repeats):
        notes.append(
            f"Averaged {counted(len(repeats), 'repeated row')} with others of the same "
            f"{'variant, instance and seed' if 'seed' in rows else 'variant and instance'}; the first is of "
            f'"{variants[repeats["variant"].iloc[0]]}" on "{instances[repeats["instance"].iloc[0]]}".'
        )

    # A repeated run must not outweigh the instance's other seeds.
    by_run = kept.groupby(["instance", "variant", "seed"])["value"].mean()
    wide = by_run.groupby(["instance", "variant"]).mean().unstack().reindex(columns=present)
    index = pd.Index(list(instances[wide.index.to_numpy(int)]), name="instance", tupleize_cols=False)
    columns = pd.Index(list(variants[present]), name="variant", tupleize_cols=False)
    return pd.DataFrame(wide.to_numpy(float), index, columns), len(runs) - len(kept)


def _one_value_per_row(table: pd.DataFrame, metric: Hashable | None, names: Names, notes: list[str]) -> pd.DataFrame:
    """The columns variant, instance, value and, if there are seeds, seed."""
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
    rows = _from_wide(table, names, notes) if metric is None else _from_long(table, metric, names, notes)
    if blank := [name for key, name in names._asdict().items() if key in rows and rows[key].isna().any()]:
        raise InputError(f"Every row must say which run it is, but {listed(blank)} has empty cells.")
    return rows


def _from_long(table: pd.DataFrame, metric: Hashable, names: Names, notes: list[str]) -> pd.DataFrame:
    keys = {key: name for key, name in names._asdict().items() if name in table or (key, name) != ("seed", "seed")}
    _require(table, [*keys.values(), metric])
    # Plain objects, because a categorical column would bring back the levels that a filter removed.
    labels = {key: pd.Series(table[name].to_numpy(object), dtype=object) for key, name in keys.items()}
    values = _numbers(table, metric)
    for column in (column for column in table.columns if str(column).strip().lower() == "status" and column != metric):
        statuses = table[column].astype(object).map(str).str.strip()
        failures = [status for status in statuses.unique() if _FAILURE.fullmatch(status)]
        values = np.where(statuses.isin(failures), np.nan, values)
        if unknown := [each for each in statuses.unique() if each not in failures and not _SUCCESS.fullmatch(each)]:
            notes.append(
                f"Runs whose {column} is {listed(unknown)} count as finished. If they failed, empty their values."
            )
    return pd.DataFrame({**labels, "value": values})


def _from_wide(table: pd.DataFrame, names: Names, notes: list[str]) -> pd.DataFrame:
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
    if numbering := [column for column in variants if _is_headed_as_names(table[column])]:
        notes.append(f"Left out {listed(numbering)}, as another name of the instances.")
        variants = [column for column in variants if column not in numbering]
    if not variants:
        raise InputError("runs has no column of numbers, so there is nothing to compare.")
    _refuse_instance_numbers(
        table[variants], has_names=label is not None or not pd.api.types.is_integer_dtype(table.index)
    )
    keys = {"instance": table.index.to_flat_index() if label is None else table[label]}
    if names.seed in table:
        keys["seed"] = table[names.seed]
    rows = pd.DataFrame({key: np.tile(cells.to_numpy(object), len(variants)) for key, cells in keys.items()})
    rows["variant"] = pd.Series(variants, dtype=object).repeat(len(table)).to_numpy()
    return rows.assign(value=np.concatenate([_numbers(table, variant) for variant in variants]))


def _column_of_names(table: pd.DataFrame) -> Hashable | None:
    """The column that names a wide table's instances: one of dates or of words, or one whose heading says so."""
    for column, cells in table.items():
        if pd.api.types.is_datetime64_any_dtype(cells):
            return column
        texts = cells.dropna().infer_objects()
        has_numbers = pd.to_numeric(texts, errors="coerce").notna().any()
        if len(texts) and not has_numbers and not any(_DECORATED_NUMBER.fullmatch(str(text)) for text in texts):
            return column
    return next((column for column in table.columns if _is_headed_as_names(table[column])), None)


def _is_headed_as_names(cells: "pd.Series[Any]") -> bool:
    has_fractions = (pd.to_numeric(cells, errors="coerce") % 1 > 0).any()
    return bool(_NAMES_INSTANCES.fullmatch(str(cells.name))) and not has_fractions


def _refuse_instance_numbers(variants: pd.DataFrame, *, has_names: bool) -> None:
    """Results too may rise from row to row, so beside names only 1, 2, 3, … is suspect."""

    def counts_up(cells: "pd.Series[Any]") -> bool:
        # The last row may be a summary.
        numbers = pd.to_numeric(cells, errors="coerce")
        numbers = numbers.iloc[:-1] if pd.isna(numbers.iloc[-1]) else numbers
        is_whole = not pd.api.types.is_float_dtype(cells) and (numbers % 1 == 0).all()
        if not is_whole or len(numbers) < 3 or not numbers.is_unique:
            return False
        is_complete = numbers.min() in (0, 1) and numbers.max() - numbers.min() == len(numbers) - 1
        return is_complete or (not has_names and len(numbers) >= 6 and numbers.is_monotonic_increasing)

    first, *others = (cells for _, cells in variants.items())
    if counts_up(first) and not all(map(counts_up, others)):
        raise InputError(
            f"The column {first.name!r} counts up, so it may number the instances. If it does, drop it, or give "
            f"instance={first.name!r}. If it holds a variant's results, make them floats."
        )


def _numbers(table: pd.DataFrame, column: Hashable) -> Floats:
    """Durations become seconds, and whatever marks an empty cell becomes NaN."""
    cells = table[column]
    if cells.dtype == object:
        cells = cells.where(cells.notna(), None).infer_objects()
    if pd.api.types.is_timedelta64_dtype(cells):
        return np.asarray(cells.dt.total_seconds(), dtype=float)
    if pd.api.types.is_datetime64_any_dtype(cells):
        raise InputError(f"The column {column!r} must hold numbers or durations, not dates.")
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
