"""The tables that go by instance."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from mvfexp.formats import number, p_value, percent, points, precise, two_places
from mvfexp.report.exports import Column, Table, text_columns, with_index
from mvfexp.report.findings import UNITS, Findings
from mvfexp.stats.trends import FEATURES, THIRDS, Dependence


def instance_tables(findings: Findings, dependences: list[Dependence]) -> Iterator[Table]:
    for measure in findings.measures:
        yield _by_instance(findings, measure)
        yield _against_baselines(findings, measure)
    yield _trends(dependences, findings.answer.metric)
    yield _bounds(findings)


def _by_instance(findings: Findings, measure: str) -> Table:
    means = findings.finished.groupby(["instance", "variant"])[measure].mean().astype(float).unstack()
    means = means.reindex(index=findings.instances, columns=findings.variants)
    caption = f"The mean {UNITS[measure]} of each variant's finished runs, by instance."
    return _wide(f"instances_{measure}", caption, means, Column("", percent if measure == "gap" else number))


def _against_baselines(findings: Findings, measure: str) -> Table:
    pairs = [(rival, group.baseline) for group in findings.groups for rival in group.rivals]
    groups_of = Counter(rival for rival, _ in pairs)
    effects = {
        rival + f" against {baseline}" * (groups_of[rival] > 1): findings.against_baseline(measure, rival, baseline)
        for rival, baseline in pairs
    }
    frame = pd.DataFrame(effects).reindex(findings.instances)
    if measure == "gap":
        caption = "Each variant's gap less its baseline's, by instance, in percentage points; below 0 is better."
        return _wide("differences_gap", caption, frame, Column("", lambda gap: two_places(round(100 * gap, 2) + 0.0)))
    caption = f"Each variant's {UNITS[measure]} as a ratio to its baseline's, by instance; below 1 is cheaper."
    return _wide(f"ratios_{measure}", caption, frame, Column("", two_places))


def _wide(name: str, caption: str, by_instance: pd.DataFrame, look: Column) -> Table:
    frame = with_index(by_instance, "instance")
    return Table(name, caption, frame, {heading: Column(heading, look.write) for heading in frame.columns})


def _trends(dependences: list[Dependence], metric: str) -> Table:
    rows = [
        {
            "feature": FEATURES[str(feature)][0],
            "rival": each.group.rivals[0],
            "baseline": each.group.baseline,
            **dict(trend),
        }
        for each in dependences
        for feature, trend in each.trends.iterrows()
    ]
    effect = "median difference in gap, in points," if metric == "gap" else f"ratio of {UNITS[metric]}"
    return Table(
        "trends",
        f"The {effect} to the baseline in the third of the instances where a feature is lowest, middling and highest. "
        "The rank correlation is Spearman's, and its p is corrected for the number of features.",
        pd.DataFrame(rows),
        {
            **text_columns("feature", "rival"),
            **{third: Column(f"{third} third", points if metric == "gap" else two_places) for third in THIRDS},
            "spearman": Column("rank correlation", two_places),
            "p_holm": Column("Holm p", p_value),
        },
        keys=2,
    )


def _bounds(findings: Findings) -> Table:
    known = findings.runs.reindex(columns=["instance", "J_best_known", "J_bound"]).dropna().drop_duplicates("instance")
    return Table(
        "bounds",
        "No policy earns more than the certified bound, so the optimum lies between the best known J and it.",
        known.assign(excess=(known["J_bound"] - known["J_best_known"]) / known["J_best_known"].abs()),
        {
            **text_columns("instance"),
            "J_best_known": Column("best known J", precise),
            "J_bound": Column("bound", precise),
            "excess": Column("bound above the best known", percent),
        },
    )
