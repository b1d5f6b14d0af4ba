"""From runs to one value per variant and instance, with the same starts behind every variant's value."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mvfexp.formats import counted, listed
from mvfexp.stats.user_tables import Names, one_value_per_row
from mvfexp.study.outcomes import UNSUCCESSFUL

DEFAULT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Paired:
    means: pd.DataFrame  # instances × variants
    tolerances: pd.DataFrame  # likewise, in the metric's units: two means tie within the larger of theirs
    dropped: int
    notes: list[str]


def pair_runs(
    runs: pd.DataFrame, metric: Hashable | None, names: Names | None = None, tolerance: float | None = None
) -> Paired:
    """Average the seeds of each instance, over the runs that every variant has a partner for."""
    table = one_value_per_row(runs, metric, names or Names())
    table["tolerance"] = DEFAULT_TOLERANCE * table["value"].abs() if tolerance is None else float(tolerance)
    if metric is not None:
        table["value"] = table["value"].where(finished(runs).to_numpy())
    if metric in ("J", "gap") and tolerance is None:
        table["tolerance"] = tie_tolerance(runs, str(metric)).to_numpy()
    has_seeds = "seed" in table
    # Labels become numbers, which group many times faster.
    table["variant"], variants = pd.factorize(table["variant"])
    table["instance"], instances = pd.factorize(table["instance"], sort=True)
    table["seed"] = pd.factorize(table["seed"])[0] if has_seeds else 0

    usable = table[np.isfinite(table["value"])]
    present = np.unique(usable["variant"])
    covered = usable[usable.groupby("instance")["variant"].transform("nunique") == len(present)]
    matched = covered.groupby(["instance", "seed"])["variant"].transform("nunique") == len(present)
    unmatched_instance = ~matched.groupby(covered["instance"]).transform("any")
    kept = covered[matched | unmatched_instance]

    notes = []
    if lost := list(variants.delete(present)):
        notes.append(f"No run of {listed(lost)} has a result, so there is nothing to compare there.")
    if len(usable) < len(table):
        notes.append(f"Dropped {counted(len(table) - len(usable), 'run')} that failed, timed out or had no value.")
    if len(kept) < len(usable):
        notes.append(f"Dropped {counted(len(usable) - len(kept), 'run')} for which another variant has no partner.")
    if gone := list(instances.delete(np.unique(kept["instance"]))):
        notes.append(f"Left out {counted(len(gone), 'instance')} on which some variant has no result: {listed(gone)}.")
    if unmatched_instance.any():
        count = counted(covered.loc[unmatched_instance, "instance"].nunique(), "instance")
        notes.append(f"On {count} the variants share no seed, so each is averaged over its own.")
    if len(repeats := kept[kept.duplicated(["variant", "instance", "seed"])]):
        notes.append(
            f"Averaged {counted(len(repeats), 'repeated row')} with others of the same "
            f"{'variant, instance and seed' if has_seeds else 'variant and instance'}; the first is of "
            f'"{variants[repeats["variant"].iloc[0]]}" on "{instances[repeats["instance"].iloc[0]]}".'
        )

    def labelled(cells: "pd.Series[float]") -> pd.DataFrame:
        wide = cells.unstack().reindex(columns=present)
        rows, columns = instances[wide.index.to_numpy(int)], variants[present]
        return pd.DataFrame(wide.to_numpy(float), _index(rows, "instance"), _index(columns, "variant"))

    # A repeated run must not outweigh the instance's other seeds.
    by_run = kept.groupby(["instance", "variant", "seed"]).mean() if len(repeats) else kept
    by_cell = by_run.groupby(["instance", "variant"])
    return Paired(
        labelled(by_cell["value"].mean()), labelled(by_cell["tolerance"].max()), len(table) - len(kept), notes
    )


def _index(labels: "pd.Index[str]", name: str) -> "pd.Index[str]":
    return pd.Index(list(labels), name=name, tupleize_cols=False)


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
