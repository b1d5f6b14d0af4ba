"""From runs to one value per variant and instance, with the same starts behind every variant's value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.report.formats import counted, listed
from mvfexp.study.outcomes import UNSUCCESSFUL

KEYS = ["variant", "instance", "seed"]
DEFAULT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Paired:
    means: pd.DataFrame  # instances × variants
    tolerances: "pd.Series[float]"  # by instance, in the metric's units
    dropped: int
    notes: list[str]


def pair_runs(runs: pd.DataFrame, metric: str) -> Paired:
    """Average the seeds of each instance, over the runs that every variant has a partner for."""
    table = _checked(runs, metric)
    usable = table[finished(runs).to_numpy() & np.isfinite(table["value"])]
    variants = list(usable["variant"].unique())
    notes = []
    if lost := [variant for variant in table["variant"].unique() if variant not in variants]:
        notes.append(f"No run of {listed(lost)} has a result, so there is nothing to compare there.")

    covered = usable[usable.groupby("instance")["variant"].transform("nunique") == len(variants)]
    matched = covered.groupby(["instance", "seed"])["variant"].transform("nunique") == len(variants)
    unmatched_instance = ~matched.groupby(covered["instance"]).transform("any")
    kept = covered[matched | unmatched_instance]

    if len(usable) < len(table):
        notes.append(f"Dropped {counted(len(table) - len(usable), 'run')} that failed, timed out or had no value.")
    if len(kept) < len(usable):
        notes.append(f"Dropped {counted(len(usable) - len(kept), 'run')} for which another variant has no partner.")
    if gone := sorted(set(table["instance"]) - set(kept["instance"]), key=str):
        notes.append(f"Left out {counted(len(gone), 'instance')} on which some variant has no result: {listed(gone)}.")
    if unmatched_instance.any():
        count = counted(covered.loc[unmatched_instance, "instance"].nunique(), "instance")
        notes.append(f"On {count} the variants share no seed, so each is averaged over its own.")

    means = kept.groupby(["instance", "variant"])["value"].mean().unstack().reindex(columns=variants)
    return Paired(means, kept.groupby("instance")["tolerance"].max(), len(table) - len(kept), notes)


def finished(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Which runs ended by themselves or by their budget."""
    return ~runs["status"].isin(UNSUCCESSFUL) if "status" in runs else pd.Series(True, index=runs.index)


def tie_tolerance(runs: pd.DataFrame, metric: str) -> "pd.Series[float]":
    """For each run, the largest difference in the metric that its search would not have counted as a gain."""
    size = pd.Series(1.0, index=runs.index) if metric == "gap" else pd.to_numeric(runs[metric]).abs()
    fallback = DEFAULT_TOLERANCE * size.astype(float)
    if metric not in ("J", "gap") or "tolerance" not in runs:
        return fallback
    if "J_scale" in runs and metric == "J":
        size = runs["J_scale"]
    elif "J_scale" in runs and "J_best_known" in runs:
        size = runs["J_scale"] / runs["J_best_known"].abs()
    return (pd.to_numeric(runs["tolerance"], errors="coerce") * size).astype(float).fillna(fallback)


def _checked(runs: pd.DataFrame, metric: str) -> pd.DataFrame:
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"runs must be a pandas DataFrame, such as results.runs, not a {type(runs).__name__}.")
    if missing := [column for column in [*KEYS, metric] if column not in runs]:
        raise InputError(f"runs has no column {listed(missing)}; its columns are {', '.join(map(str, runs.columns))}.")
    if runs.empty:
        raise InputError("runs has no rows, so there is nothing to compare.")
    if blank := [column for column in KEYS if runs[column].isna().any()]:
        raise InputError(f"Every run needs a variant, an instance and a seed, but {listed(blank)} has empty cells.")
    try:
        values = pd.to_numeric(runs[metric]).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The column {metric!r} must hold numbers: {error}") from None
    # Plain objects, because a categorical column would bring back the levels that a filter removed.
    keys = runs[KEYS].astype(object).reset_index(drop=True)
    return keys.assign(value=values.to_numpy(), tolerance=tie_tolerance(runs, metric).to_numpy())
