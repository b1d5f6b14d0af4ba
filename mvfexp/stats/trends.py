"""Where a variant wins: its effect on each instance, against what is known of the instance before any search."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from mvfexp.formats import counted, p_value, quoted, signed_points, two_places
from mvfexp.museum.model.instance import PARAMETERS, Instance
from mvfexp.report.findings import UNITS, Findings, Group, lead
from mvfexp.stats.significance import ALPHA, holm

# The model's dimensionless groups, and the size of the start: each one's name in words, and its formula.
FEATURES = {
    "horizon": ("length of the exhibition", "T_bar·√a_x"),
    "g": ("speed at which a crowd clears", "γ / √a_x"),
    "rho": ("harm of crowding to reputation", "a_z / a_x"),
    "B": ("strength of advertising", "b·v_bar / (y_bar·√a_x)"),
    "kappa": ("penalty for crowding", "k / α"),
    "c": ("cost of advertising", "√a_x / (α·b)"),
    "y0": ("attendance at the opening", "y0 / y_bar"),
    "start_intervals": ("number of intervals in the start", ""),
}
FEWEST_FOR_A_TREND = 12
THIRDS = ("lowest", "middle", "highest")


@dataclass(frozen=True)
class Dependence:
    """A group's best rival against its baseline.

    instances  a row per instance: `baseline` and `rival` in the leading measure, `effect`, and the features that vary
    trends     a row per feature, the strongest first: the effect in each of THIRDS, the feature's median there
               (`lowest_at` and so on), `spearman` and `p_holm`. Empty if the instances are too few.
    """

    group: Group
    instances: pd.DataFrame
    trends: pd.DataFrame


def dependences(findings: Findings, groups: list[Group]) -> list[Dependence]:
    metric, features = findings.answer.metric, _features(findings)
    means, found = findings.answer.by_instance(metric), []
    for group in groups:
        rival, baseline = group.rivals[0], group.baseline
        effects = findings.against_baseline(metric, rival, baseline)
        pair = pd.DataFrame({"baseline": means[baseline], "rival": means[rival], "effect": effects})
        instances = pair[np.isfinite(effects)].join(features).rename_axis("instance")
        if len(instances) > 1 and lead(effects, metric).any():
            found.append(Dependence(group, instances, _trends(instances, metric)))
    return found


def in_words(dependence: Dependence, metric: str) -> str:
    effects, (rival, baseline) = dependence.instances["effect"], map(quoted, dependence.group.pair)
    wins = int((lead(effects, metric) > 0).sum())
    deed = "ends better" if metric == "gap" else f"takes fewer {UNITS[metric]}"
    opening = dependence.group.titled(
        f"{rival} {deed} than {baseline} on {wins:,} of {counted(len(effects), 'instance')}."
    )
    if dependence.trends.empty:
        return opening
    feature, trend = str(dependence.trends.index[0]), dependence.trends.iloc[0]
    if not trend["p_holm"] < ALPHA:
        return f"{opening} No feature of an instance is shown to change the effect."
    noun, write = ("median difference in points", signed_points) if metric == "gap" else ("ratio", two_places)
    return (
        f"{opening} The effect depends most on the {FEATURES[feature][0]}: the {noun} is {write(trend['lowest'])} in "
        f"the third of the instances where that is lowest, and {write(trend['highest'])} where it is highest "
        f"(rank correlation {two_places(trend['spearman'])}, corrected p = {p_value(trend['p_holm'])})."
    )


def _features(findings: Findings) -> pd.DataFrame:
    by_instance = findings.finished.reindex(columns=["instance", *PARAMETERS, "start_intervals"]).groupby("instance")
    parameters = by_instance[list(PARAMETERS)].first().dropna()
    models = [Instance(*row).exact_model._asdict() for row in parameters.to_numpy(float).tolist()]
    features = pd.DataFrame(models, index=parameters.index)
    features = features.join(by_instance["start_intervals"].mean(), how="outer").astype(float)
    # A group that is the same on all instances can still differ in its last bits.
    return features[[name for name in FEATURES if name in features and features[name].round(12).nunique() > 1]]


def _trends(instances: pd.DataFrame, metric: str) -> pd.DataFrame:
    rows = {}
    for feature in filter(instances.__contains__, FEATURES):
        own = instances[[feature, "effect"]].dropna().sort_values(feature, kind="stable")
        if len(own) < FEWEST_FOR_A_TREND or own.nunique().min() < 2:
            continue
        test = scipy.stats.spearmanr(own[feature], own["effect"])
        row = {"spearman": test.statistic, "p_holm": test.pvalue}
        for third, part in zip(THIRDS, np.array_split(own.to_numpy(), len(THIRDS)), strict=True):
            values, effects = part.T
            row[third] = np.median(effects) if metric == "gap" else np.exp(np.log(effects).mean())
            row[f"{third}_at"] = np.median(values)
        rows[feature] = row
    if not rows:
        return pd.DataFrame()
    trends = pd.DataFrame.from_dict(rows, orient="index").rename_axis("feature")
    trends["p_holm"] = holm(trends["p_holm"].to_numpy())
    return trends.sort_values("spearman", key=abs, ascending=False, kind="stable")
