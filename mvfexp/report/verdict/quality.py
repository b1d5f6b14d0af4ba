"""How far from the best known policy the runs end, told in a way that one instance cannot rule."""

import pandas as pd

from mvfexp.formats import counted, percent
from mvfexp.report import phrases
from mvfexp.report.contrast import dominating
from mvfexp.report.verdict.standing import SERIOUS_GAP

# Instances rule a mean if this share of them, or a single one, holds most of it and more than doubles it.
FEW = 0.1
# Medians stand side by side only if the variants share this much of their instances.
MOST = 0.9


def ruling_instances(gaps: pd.DataFrame) -> list[str]:
    """Of a table of instances × variants, the few instances that make the mean gap, if there are such."""
    means = gaps.mean(axis=1).dropna()
    if len(means) < 3 or means.mean() <= max(2 * means.median(), SERIOUS_GAP):
        return []
    ruling = dominating(means)
    return ruling if len(ruling) <= max(1, FEW * len(means)) else []


def quality_paragraph(gaps: pd.DataFrame, *, briefly: bool) -> str:
    gaps = gaps.dropna(axis=1, how="all").dropna(how="all")
    if gaps.empty:
        return "**Quality** is unknown: no finished run has a best known policy to be held against."
    shared, where = gaps.dropna(), ""
    if shared.empty:
        briefly, where = True, ", on different instances"
    elif len(shared) < MOST * gaps.count().max():
        gaps, where = shared, f", on the {counted(len(shared), 'shared instance')}"
    medians = gaps.median()
    # The best known J is itself good to about six digits.
    best, worst = (percent(round(gap, 6)) for gap in (medians.min(), medians.max()))
    if medians.max() - medians.min() > SERIOUS_GAP and not briefly:
        sentence = (
            f"The median gap to the best known policy runs from {best} ({phrases.code(medians.idxmin())}) "
            f"to {worst} ({phrases.code(medians.idxmax())})"
        )
    else:
        subject = "The variants end" if len(medians) > 1 else "It ends"
        extent = "a median " * (len(gaps) > 1) + (best if best == worst else f"{best} to {worst}")
        sentence = f"{subject} {extent} short of the best known policy"
    sentence += where
    if ruling := ruling_instances(gaps):
        sentence += f"; runs on {phrases.names(ruling, most=1 if briefly else 2)} would dominate a mean"
    return f"**Quality.** {sentence}."
