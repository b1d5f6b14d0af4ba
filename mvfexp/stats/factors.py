"""The effect of each swept factor: runs that differ in that factor alone, paired by instance and seed."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvfexp.config.labels import NO_EFFECT
from mvfexp.stats.claims import Claim, Conclusion, differences, make_claims
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import EVALUATIONS, GAP, Measure
from mvfexp.stats.pairing import Pair
from mvfexp.stats.question import BASELINES

ALL = "all"
MOST_FOR_ALL_PAIRS = 3
_ENDINGS = ("", "_low", "_high", "_p_holm", "_shown")
COLUMNS = [
    *("factor", "level", "reference", "among", "pairs", "worse", "better"),
    *("median_shortfall", "mean_shortfall", "largest_shortfall", "gap_median"),
    *(measure.name + end for measure in (GAP, EVALUATIONS) for end in _ENDINGS),
]
_DIRECTIONS = {Conclusion.BETTER: "lower", Conclusion.WORSE: "higher", Conclusion.MIXED: "mixed"}


class _Contrast(NamedTuple):
    """Two levels of a factor, and the pairs of variants that differ in just these."""

    level: str
    reference: str
    among: str
    partners: list[Pair]


def factor_effects(judgement: Judgement) -> pd.DataFrame:
    """`worse` and `better` are the shares of paired runs in which the level ends worse or better than the reference.

    A shortfall is the difference in gap where it ends worse. The intervals and tests are over instances.
    """
    rows = []
    for factor in map(str, judgement.levels):
        contrasts = list(_contrasts(judgement.levels, factor))
        by_measure = [_claims(judgement, contrasts, measure) for measure in (judgement.gap, EVALUATIONS)]
        for contrast, quality, cost in zip(contrasts, *by_measure, strict=True):
            if quality:
                row = {"factor": factor, **contrast._asdict(), "gap_median": quality.estimate.value}
                rows.append(row | _shortfalls(judgement, contrast) | _cells(quality) | (_cells(cost) if cost else {}))
    return pd.DataFrame(rows, columns=COLUMNS)


def _contrasts(levels: pd.DataFrame, factor: str) -> Iterator[_Contrast]:
    """Each two levels, or of many, each against the first. Two levels also meet in each setting of the others."""
    named = [level for level in levels[factor].unique() if level != NO_EFFECT]
    named.sort(key=lambda level: level != BASELINES.get(factor))
    for reference, level in combinations(named, 2):
        if len(named) > MOST_FOR_ALL_PAIRS and reference != named[0]:
            break
        if partners := _partners(levels, factor, level, reference):
            yield _Contrast(level, reference, ALL, partners)
        if len(named) == 2 and len(partners) > 1:
            for pair in partners:
                yield _Contrast(level, reference, _setting(levels.drop(columns=factor).loc[list(pair)]), [pair])


def _partners(levels: pd.DataFrame, factor: str, level: str, reference: str) -> list[tuple[str, str]]:
    """The pairs of variants that have these two levels, and agree on every other factor that affects both."""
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


def _claims(judgement: Judgement, contrasts: list[_Contrast], measure: Measure) -> list[Claim | None]:
    """A contrast of two variants has the claim that it has everywhere. The pooled ones are a family of their own."""
    pooled = [
        judgement.pairing.pooled(measure, each.partners, (each.level, each.reference))
        for each in contrasts
        if len(each.partners) > 1
    ]
    claims = make_claims(measure, [paired for paired in pooled if len(paired.instances)])
    of_levels = {(claim.variant, claim.against): claim for claim in claims}
    return [
        of_levels.get((each.level, each.reference))
        if len(each.partners) > 1
        else judgement.evidence.claim(measure, *each.partners[0])
        for each in contrasts
    ]


def _shortfalls(judgement: Judgement, contrast: _Contrast) -> dict[str, float]:
    ends = np.hstack([judgement.pairing.by_start(judgement.gap, *pair) for pair in contrast.partners])
    excess = pd.Series(differences(judgement.gap, *ends[:, np.isfinite(ends).all(axis=0)]))
    shortfalls = excess[excess > 0] if (excess > 0).any() else pd.Series([0.0])
    return {
        "pairs": len(excess),
        "worse": (excess > 0).mean(),
        "better": (excess < 0).mean(),
        "median_shortfall": shortfalls.median(),
        "mean_shortfall": shortfalls.mean(),
        "largest_shortfall": shortfalls.max(),
    }


def _cells(claim: Claim) -> dict[str, Any]:
    cells = (*claim.effect, claim.p, _DIRECTIONS.get(claim.conclusion, ""))
    return {claim.measure.name + end: cell for end, cell in zip(_ENDINGS, cells, strict=True)}
