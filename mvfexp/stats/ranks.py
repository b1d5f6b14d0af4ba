"""Many variants at once: their ranks on each instance, and the table of their pairs."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from mvfexp.stats.claims import Claim, differences
from mvfexp.stats.intervals import probability_estimate
from mvfexp.stats.measures import Measure
from mvfexp.stats.significance import sign_test

PAIR_COLUMNS = {
    **dict.fromkeys(["wins", "ties", "losses"], int),
    **dict.fromkeys(["p", "p_holm", "effect", "effect_low", "effect_high", "median"], float),
    **dict.fromkeys(["probability", "probability_low", "probability_high"], float),
    **dict.fromkeys(["different", "equivalent"], bool),
}


def ranks_by_instance(measure: Measure, means: pd.DataFrame) -> pd.DataFrame:
    """For a table of instances × variants with no empty cell. The best has rank 1."""
    if means.empty:
        return means.iloc[:0, :0]
    values = means.to_numpy()
    # To tie is not transitive, so the variants go by their pairwise losses less their wins.
    balance = [measure.sense * np.sign(differences(measure, own[:, None], values)).sum(axis=1) for own in values.T]
    return pd.DataFrame(scipy.stats.rankdata(balance, axis=0).T, means.index, means.columns)


def friedman_p(ranks: pd.DataFrame) -> float:
    """Friedman's test, corrected for ties. For two variants it is the sign test, which has an exact form."""
    if min(ranks.shape) < 2:
        return math.nan
    by_variant = ranks.to_numpy().T
    if (by_variant == by_variant[0]).all():
        return 1.0
    if len(by_variant) == 2:
        first, second = by_variant
        return sign_test(int((first < second).sum()), int((first > second).sum()))
    return float(scipy.stats.friedmanchisquare(*by_variant).pvalue)


def undivided_groups(variants: Sequence[Hashable], claims: Iterable[Claim]) -> list[list[Hashable]]:
    """Groups such that two variants share one exactly when their test shows no difference."""
    pairs = [(claim.variant, claim.against) for claim in claims if not claim.side]
    joined = {frozenset(pair) for pair in pairs}
    groups: list[set[Hashable]] = []
    for pair in pairs:
        if any(group.issuperset(pair) for group in groups):
            continue
        groups.append(set(pair))
        for variant in variants:
            if all(frozenset((variant, member)) in joined for member in groups[-1]):
                groups[-1].add(variant)
    return [[variant for variant in variants if variant in group] for group in groups]


def pair_table(claims: Iterable[Claim]) -> pd.DataFrame:
    return pd.DataFrame(map(pair_row, claims), columns=["a", "b", *PAIR_COLUMNS, "conclusion"]).astype(PAIR_COLUMNS)


def pair_row(claim: Claim) -> dict[str, Any]:
    wins, losses = claim.wins(), claim.losses()
    ties = len(claim.sizes) - wins - losses
    with np.errstate(invalid="ignore"):  # between an infinite win and an infinite loss
        median = float(np.median(claim.sizes))
    cells = (
        *(wins, ties, losses, claim.p_alone, claim.p, *claim.effect),
        float(np.exp(median)) if claim.measure.is_ratio else median,
        *probability_estimate(wins, ties, losses, claim.alpha),
        *(claim.side != 0, claim.is_within_margin),
    )
    row = dict(zip(PAIR_COLUMNS, cells, strict=True))
    return {"a": claim.variant, "b": claim.against, **row, "conclusion": claim.in_words(as_a_and_b=True)}
