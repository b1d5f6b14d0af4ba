"""The figures that set all variants side by side, whatever their group."""

import pandas as pd

from mvfexp.report.findings import UNITS
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, FAINT, GREEN, INK, ORANGE
from mvfexp.report.plots.rows import label_values, listing
from mvfexp.report.plots.sheet import Sheet, Style
from mvfexp.report.statistics import Comparison

PART_COLOURS = {"start": GREEN, "cycle": BLUE, "tail": ORANGE, "other": FAINT}
DOT = Style(BLUE, 0, marker="o", size=5)
MOST_BARS = 12


def quality_against_effort(summary: pd.DataFrame, effort: str) -> Sheet:
    """Two lists in one order, since a scatter of many variants has no room for their names."""
    variants = list(summary.index)
    sheet = listing([("How near they end", variants), ("What that costs", variants)])
    quality, cost = sheet.panels
    rows = range(len(variants))
    quality.hlines(
        rows, 100 * summary["gap_lower_quartile"], 100 * summary["gap_upper_quartile"], color=BLUE, linewidth=0.9
    )
    quality.plot(100 * summary["median_gap"].to_numpy(), rows, **DOT.keywords())
    label_values(quality, "gap in %: the median instance, and the middle half")
    scales.linear(quality.xaxis, 4)
    cost.plot(summary[effort].to_numpy(), rows, **DOT.keywords())
    label_values(cost, f"{UNITS[effort]} a run, geometric mean")
    scales.logarithmic_x(cost, *scales.padded_range(summary[effort]))
    return sheet


def critical_difference(comparison: Comparison, groups: list[list[str]]) -> Sheet:
    """A row for each variant, so that a bar can skip one: groups by pairwise tests need not be runs of ranks."""
    variants, spacing = list(comparison.ranks.index), 0.06
    sheet = listing([(f"In {UNITS[comparison.metric]}", variants)], right=0.2 + spacing * len(groups))
    axes = sheet.panels[0]
    axes.plot(comparison.ranks.to_numpy(), range(len(variants)), **DOT.keywords())
    inches = axes.get_position().width * sheet.figure.get_figwidth()
    for place, group in enumerate(groups):
        x, rows = [1 + (0.1 + spacing * place) / inches] * len(group), list(map(variants.index, group))
        bar = Style(INK, 0.7, marker="o", size=3).keywords()
        axes.plot(x, rows, transform=axes.get_yaxis_transform(), clip_on=False, **bar)
    axes.set_xlim(0.7, len(variants) + 0.3)
    label_values(axes, "mean rank; 1 is best")
    scales.linear(axes.xaxis, 3, whole=True)
    return sheet


def undivided_groups(comparison: Comparison) -> list[list[str]]:
    """Groups such that two variants share one exactly when the pairwise table shows no difference between them."""
    variants = list(comparison.ranks.index)
    alike = comparison.pairs[~comparison.pairs["different"]]
    pairs = list(zip(alike["a"], alike["b"], strict=True))
    joined = {frozenset(pair) for pair in pairs}
    groups: list[set[str]] = []
    for pair in pairs:
        if any(group.issuperset(pair) for group in groups):
            continue
        groups.append(set(pair))
        for variant in variants:
            if all(frozenset((variant, member)) in joined for member in groups[-1]):
                groups[-1].add(variant)
    return [[variant for variant in variants if variant in group] for group in groups]


def effort_split(split: pd.DataFrame) -> Sheet:
    split = split.loc[:, split.sum() > 0]
    sheet = listing([("", list(split.index))], key={part: Style(PART_COLOURS[part], 5) for part in split.columns})
    axes, lefts = sheet.panels[0], split.cumsum(axis=1) - split
    for part in split.columns:
        axes.barh(range(len(split)), split[part], 0.65, lefts[part], color=PART_COLOURS[part])
    axes.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
    axes.set_xlim(0, 1)
    label_values(axes, "share of a run's evaluations, mean")
    return sheet
