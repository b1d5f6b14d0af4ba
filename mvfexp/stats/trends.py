"""Where a variant wins: its effect on each instance, against what is known of the instance before any search."""

import numpy as np
import pandas as pd
import scipy

from mvfexp.stats.claims import Claim
from mvfexp.stats.significance import holm, sign_test

FEWEST_FOR_A_TREND = 12
THIRDS = ("lowest", "middle", "highest")


def by_instance(claim: Claim) -> pd.DataFrame:
    """The two variants' values, and the effect: their ratio, or their difference."""
    effects = np.exp(claim.sizes) if claim.measure.is_ratio else claim.sizes
    columns = {"baseline": claim.paired.theirs, "rival": claim.paired.ours, "effect": effects}
    return pd.DataFrame(columns, claim.paired.instances).rename_axis("instance")


def varying(features: pd.DataFrame) -> pd.DataFrame:
    """The features that differ between instances by more than their last bits."""
    numbers: pd.DataFrame = features.astype(float).replace([np.inf, -np.inf], np.nan)
    return numbers.loc[:, numbers.max() - numbers.min() > 1e-12 * numbers.abs().max()]


def trends(claim: Claim, features: pd.DataFrame, units: "pd.Series[str]") -> pd.DataFrame:
    """A row for each feature, the strongest first, or none if the instances are too few.

    The columns are `spearman`, `p_holm`, the effect in each of THIRDS, and the feature's median there (`lowest_at`).
    """
    rows = {}
    for feature, values in features.reindex(claim.paired.instances).items():
        own = pd.DataFrame({"value": values, "size": claim.sizes}).dropna().sort_values("value", kind="stable")
        if len(own) < FEWEST_FOR_A_TREND or own.nunique().min() < 2:
            continue
        row = {"spearman": own["value"].corr(own["size"], "spearman"), "p_holm": _p_value(own, units)}
        for third, part in zip(THIRDS, np.array_split(own.to_numpy(), len(THIRDS)), strict=True):
            at, sizes = part.T
            row[third] = np.exp(sizes.mean()) if claim.measure.is_ratio else np.median(sizes)
            row[f"{third}_at"] = np.median(at)
        rows[feature] = row
    if not rows:
        return pd.DataFrame()
    found = pd.DataFrame.from_dict(rows, orient="index").rename_axis("feature")
    found["p_holm"] = holm(found["p_holm"].to_numpy())
    return found.sort_values("spearman", key=abs, ascending=False, kind="stable")


def _p_value(own: pd.DataFrame, units: "pd.Series[str]") -> float:
    """Over the units of evidence. A feature that varies within them is tested by the direction of each one's trend."""
    by_unit = own.groupby(units)
    if by_unit["value"].nunique().max() > 1:
        ranks = by_unit.rank()
        slopes = (ranks - ranks.groupby(units).transform("mean")).prod(axis=1).groupby(units).sum()
        return sign_test(int((slopes > 0).sum()), int((slopes < 0).sum()))
    means = by_unit.mean()
    if len(means) < FEWEST_FOR_A_TREND or means.nunique().min() < 2:
        return 1.0
    return float(scipy.stats.spearmanr(means["value"], means["size"]).pvalue)
