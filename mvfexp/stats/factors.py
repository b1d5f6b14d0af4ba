"""The effect of each swept factor: runs that differ in that factor alone, paired by instance and seed."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.report.statistics import compare
from mvfexp.stats.pairing import finished, tie_tolerance
from mvfexp.stats.question import BASELINES
from mvfexp.stats.significance import ALPHA, holm, without_ties
from mvfexp.study.manifest import NO_EFFECT

ALL = "all"
MOST_FOR_ALL_PAIRS = 3
METRICS = ("gap", "evaluations")
COLUMNS = [
    *("factor", "level", "reference", "among", "pairs", "worse", "better"),
    *("median_shortfall", "mean_shortfall", "largest_shortfall", "gap_median"),
    *(metric + end for metric in METRICS for end in ("", "_low", "_high", "_p_holm", "_shown")),
]


def factor_effects(runs: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    """A row for each two levels of a factor, or if it has many, for each level against the first.

    A factor of two levels also gets a row for each setting of the others.
    `worse` and `better` are the shares of paired runs in which the level ends below or above the reference, and a
    shortfall is the difference in gap where it ends below. The intervals and tests are over instances.
    """
    done = runs[finished(runs)].assign(tie=tie_tolerance(runs, "gap"))
    rows = []
    for factor in levels:
        named = [level for level in levels[factor].unique() if level != NO_EFFECT]
        named.sort(key=lambda level: level != BASELINES.get(str(factor)))
        for reference, level in combinations(named, 2):
            if len(named) > MOST_FOR_ALL_PAIRS and reference != named[0]:
                break
            partners = _partners(levels, str(factor), level, reference)
            groups = [(ALL, partners)]
            if len(named) == 2 and len(partners) > 1:
                others = levels.drop(columns=factor)
                groups += [(_setting(others.loc[list(pair)]), [pair]) for pair in partners]
            for among, members in groups:
                if members and (contrast := _contrast(done, members)):
                    rows.append({"factor": factor, "level": level, "reference": reference, "among": among, **contrast})
    effects = pd.DataFrame(rows, columns=COLUMNS)
    for metric in METRICS:
        corrected = effects.groupby("factor")[f"{metric}_p_holm"].transform(lambda p: holm(p.to_numpy(float)))
        effects[f"{metric}_p_holm"] = corrected
        effects[f"{metric}_shown"] = effects[f"{metric}_shown"].where(corrected < ALPHA, "")
    return effects


def _partners(levels: pd.DataFrame, factor: str, level: str, reference: str) -> list[tuple[str, str]]:
    """The pairs of variants that have these two levels, and agree on every other factor that both heed."""
    others = {str(variant): list(row) for variant, row in levels.drop(columns=factor).iterrows()}
    return [
        (one, other)
        for one in levels.index[levels[factor] == level]
        for other in levels.index[levels[factor] == reference]
        if all(a == b or NO_EFFECT in (a, b) for a, b in zip(others[one], others[other], strict=True))
    ]


def _setting(pair: pd.DataFrame) -> str:
    """The levels that a pair of variants has apart from the factor under study."""
    return ", ".join(level for factor in pair for level in pair[factor].unique() if level != NO_EFFECT)


def _contrast(runs: pd.DataFrame, partners: list[tuple[str, str]]) -> dict[str, Any]:
    both = pd.concat(
        runs[runs["variant"] == variant].assign(variant=side, partners=index)
        for index, pair in enumerate(partners)
        for side, variant in zip(("level", "reference"), pair, strict=True)
    )
    start = ["instance", "seed", "partners"]
    both = both[both.duplicated(start, keep=False) & both["gap"].notna()]
    if both.empty:
        return {}
    ends = both.pivot_table(index=start, columns="variant", values=["gap", "tie"], observed=True)
    excess = (ends["gap"]["level"] - ends["gap"]["reference"]).to_numpy()
    excess = without_ties(excess, ends["tie"].to_numpy().max(axis=1))
    shortfalls = excess[excess > 0] if (excess > 0).any() else np.zeros(1)
    return {
        "pairs": len(excess),
        "worse": np.mean(excess > 0),
        "better": np.mean(excess < 0),
        "median_shortfall": np.median(shortfalls),
        "mean_shortfall": shortfalls.mean(),
        "largest_shortfall": shortfalls.max(),
        **_effect(both, "gap"),
        **_effect(both, "evaluations"),
    }


def _effect(both: pd.DataFrame, metric: str) -> dict[str, Any]:
    pair = compare(both, metric).between("level", "reference")
    ends = {metric + end: pair["effect" + end] for end in ("", "_low", "_high")}
    direction = {"a": "lower", "b": "higher"}.get(pair["conclusion"].split()[0], "mixed")
    return {**ends, f"{metric}_median": pair["median"], f"{metric}_p_holm": pair["p"], f"{metric}_shown": direction}
