"""Everything that is computed from a study's runs, once, for the verdict, the tables and the figures to share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mvfexp.report.anytime import LEAST_EFFORT, Anytime, read_histories
from mvfexp.report.factors import factor_effects, variant_levels
from mvfexp.report.pairing import finished
from mvfexp.report.statistics import Comparison, compare
from mvfexp.study.results import Results

EFFORTS = tuple(LEAST_EFFORT)
METRICS = ("gap", *EFFORTS)
PARTS = ("start", "cycle", "tail", "other")


@dataclass(frozen=True)
class Findings:
    runs: pd.DataFrame
    levels: pd.DataFrame  # variants, in sweep order, × factors
    comparisons: dict[str, Comparison]  # by metric
    anytime: dict[str, Anytime]  # by effort
    effects: pd.DataFrame
    yardstick_faults: pd.DataFrame  # the runs that beat the best known J, the furthest first
    missing: int  # planned runs that are not stored

    @property
    def variants(self) -> list[str]:
        return list(self.levels.index)

    @property
    def finished(self) -> pd.DataFrame:
        return self.runs[finished(self.runs)]

    @property
    def unfinished(self) -> pd.DataFrame:
        return self.runs[~finished(self.runs)]

    @property
    def effort_split(self) -> pd.DataFrame:
        """The mean evaluations of each variant's runs, by the part of the search that spent them."""
        done = self.finished
        parts = done.reindex(columns=[f"{part}_evaluations" for part in PARTS[:-1]]).astype(float).fillna(0.0)
        parts["other"] = done["evaluations"].astype(float) - parts.sum(axis=1)
        return parts.set_axis(PARTS, axis=1).groupby(done["variant"]).mean().reindex(self.variants)


def analyse(results: Results) -> Findings:
    """Nothing here depends on the order in which the runs were stored."""
    runs = results.runs.astype({"variant": str, "instance": str, "status": str})
    variants = [variant for variant in results.variants if (runs["variant"] == variant).any()]
    position = runs["variant"].map({variant: index for index, variant in enumerate(variants)})
    runs = runs.iloc[np.lexsort((runs["seed"], runs["instance"], position))].reset_index(drop=True)
    levels = variant_levels(runs, variants, results.factors)
    floored = runs.assign(**{effort: runs[effort].astype(float).clip(lower=LEAST_EFFORT[effort]) for effort in EFFORTS})
    histories = read_histories(results.folder, list(runs["run_id"]))
    return Findings(
        runs=runs,
        levels=levels,
        comparisons={metric: compare(floored, metric) for metric in METRICS},
        anytime={effort: Anytime(runs, effort, own) for effort, own in histories.items()},
        effects=factor_effects(floored, levels),
        yardstick_faults=results.faults.sort_values("gap", kind="stable"),
        missing=results.missing,
    )
