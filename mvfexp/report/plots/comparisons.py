"""The figures on where the variants end, and what that costs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mvfexp.report.factors import ALL
from mvfexp.report.findings import EFFORTS, Findings
from mvfexp.report.formats import p_value
from mvfexp.report.inference import Floats, mean_interval
from mvfexp.report.plots import scales
from mvfexp.report.plots.anytime import EFFORT_LABELS
from mvfexp.report.plots.sheet import GREY, SMALL, Sheet, add_legend, label_rows, legend_width, text_width
from mvfexp.report.plots.styles import BLACK, Styles
from mvfexp.report.statistics import Comparison

ROW = 0.19  # inches
# Greys, because every colour belongs to a variant.
PART_LOOKS = {"start": ("#FFFFFF", ""), "cycle": ("#444444", ""), "tail": ("#BBBBBB", ""), "other": ("#FFFFFF", "////")}


def quality_against_effort(findings: Findings, styles: Styles) -> Sheet:
    """Above, how far the variants end from the optimum. Below, how far from each other, which can be far less."""
    gaps = findings.comparisons["gap"].means
    variants = [variant for variant in styles.of if variant in gaps]
    height = max(1.6, 0.1 * len(variants))
    sheet = Sheet(2, len(EFFORTS), (2.45, height), left=0.85, right=legend_width(variants), between=(0.7, 0.35))
    medians = pd.DataFrame([gaps.median()] * 3)
    for row, heights in zip(sheet.axes, (medians, _above_the_best(gaps)), strict=True):
        for axes, effort in zip(row, EFFORTS, strict=True):
            logarithms = findings.comparisons[effort].means.apply(np.log)
            efforts = (_above_the_best(logarithms) + logarithms.min(axis=1).mean()).apply(np.exp)
            for variant in variants:
                (x, *across), (y, *up), style = efforts[variant], heights[variant], styles.of[variant]
                axes.plot([*across, np.nan, x, x], [y, y, np.nan, *up], color=style.colour, linewidth=0.7, alpha=0.7)
                axes.plot(x, y, style.marker, color=style.colour, markersize=6, mec="white", mew=0.4, zorder=3)
            low, high = scales.finite_range(efforts, default=(1.0, 1.0))
            scales.logarithmic_x(axes, low / 1.15, high * 1.15)
            scales.gap_y(axes, heights, from_zero=True)
    for axes, effort in zip(sheet.axes[1], EFFORTS, strict=True):
        axes.set_xlabel(f"{EFFORT_LABELS[effort]} a run, geometric mean")
    sheet.axes[0][0].set_ylabel("median gap")
    sheet.axes[1][0].set_ylabel("mean excess over the best")
    add_legend(sheet.axes[0][-1], variants, styles, lines=False)
    return sheet


def _above_the_best(means: pd.DataFrame) -> pd.DataFrame:
    """Each variant's mean distance from the best on an instance, and the two ends of its interval."""
    excess = means.sub(means.min(axis=1), axis=0)
    return pd.DataFrame([excess.mean().to_numpy(), *mean_interval(excess.to_numpy(float).T)], columns=means.columns)


def critical_difference(comparison: Comparison, styles: Styles) -> Sheet:
    """A row for each variant, so that a bar can skip one: groups by pairwise tests need not be runs of ranks."""
    variants, groups = list(comparison.ranks.index), undivided_groups(comparison)
    width, spacing = 3.6, 0.14
    left, right = text_width(variants) + 0.25, max(1.5, spacing * len(groups) + 0.5)
    sheet = Sheet(1, 1, (width, ROW * (len(variants) + 0.2)), left=left, right=right)
    axes = sheet.axes[0][0]
    for row, (variant, rank) in enumerate(zip(variants, comparison.ranks, strict=True)):
        axes.plot(rank, row, styles.of[variant].marker, color=styles.of[variant].colour, markersize=6)
        axes.annotate(
            f"{rank:.2f}", (rank, row), xytext=(6, 0), textcoords="offset points", va="center", fontsize=SMALL
        )
    beside = axes.get_yaxis_transform()
    for place, group in enumerate(groups):
        x = [1 + (0.25 + spacing * place) / width] * len(group)
        rows = [variants.index(variant) for variant in group]
        axes.plot(x, rows, "o-", color=BLACK, markersize=4, transform=beside, clip_on=False)
    heading = "no difference shown" if groups else "all pairs differ"
    axes.text(1 + 0.18 / width, 1, heading, transform=axes.transAxes, va="bottom", color=GREY)
    label_rows(axes, variants)
    axes.set_xlim(1 - 0.04 * len(variants), 1.1 * len(variants))
    axes.set_xticks(range(1, len(variants) + 1, 1 + len(variants) // 16))
    axes.set_xlabel(f"mean rank in {EFFORT_LABELS.get(comparison.metric, comparison.metric)} (1 is best)")
    axes.set_title(f"{len(comparison.means)} instances, Friedman p = {p_value(comparison.friedman_p)}", loc="left")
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


def factor_effects(effects: pd.DataFrame) -> Sheet:
    overall = effects[effects["among"] == ALL]
    labels = [f"{row['factor']}: {row['level']} against {row['reference']}" for row in overall.to_dict("records")]
    size = (1.85, ROW * (len(labels) + 0.5))
    sheet = Sheet(1, 3, size, left=text_width(labels) + 0.25, between=(0.35, 0))
    effort, gap, starts = sheet.axes[0]

    ratios = _forest(effort, overall, "evaluations", 1.0, no_effect=1)
    low, high = scales.finite_range(np.append(ratios, 1), default=(1.0, 1.0))
    scales.logarithmic_x(effort, low / 1.1, high * 1.1)
    effort.set(title="Evaluations", xlabel="ratio")
    scales.difference_x(gap, _forest(gap, overall, "gap", 100.0, no_effect=0))
    gap.set(title="Gap", xlabel="mean difference, percentage points")

    rows = range(len(labels))
    starts.barh(rows, -overall["better"], height=0.6, color="#BBBBBB")
    starts.barh(rows, overall["worse"], height=0.6, color="#444444")
    starts.axvline(0, color=GREY, linewidth=0.8)
    starts.set_xticks([-1, -0.5, 0, 0.5, 1], ["100%", "50%", "0", "50%", "100%"])
    starts.set(title="Paired runs", xlabel="← ends better | ends worse →", xlim=(-1, 1))
    for axes in sheet.axes[0]:
        label_rows(axes, labels if axes is effort else [""] * len(labels))
    return sheet


def _forest(axes: Axes, effects: pd.DataFrame, metric: str, unit: float, no_effect: float) -> Floats:
    values: Floats = unit * effects[[metric, f"{metric}_low", f"{metric}_high"]].to_numpy(float).T
    rows = np.arange(len(effects))
    axes.axvline(no_effect, color=GREY, linewidth=0.8)
    axes.hlines(rows, values[1], values[2], color=BLACK, linewidth=1)
    faces = np.where(effects[f"{metric}_shown"] != "", BLACK, "#FFFFFF")
    axes.scatter(values[0], rows, s=16, c=list(faces), edgecolors=BLACK, linewidths=0.8, zorder=3)
    return values


def effort_split(split: pd.DataFrame) -> Sheet:
    split = split.dropna()
    split = split.loc[:, split.sum() > 0]
    variants = list(split.index)
    size = (2.4, ROW * (max(len(variants), 3) + 0.2))
    sheet = Sheet(1, 2, size, left=text_width(variants) + 0.25, right=1.0, between=(0.35, 0))
    counts, shares = sheet.axes[0]
    for axes, widths in ((counts, split), (shares, split.div(split.sum(axis=1), axis=0).fillna(0.0))):
        lefts = widths.cumsum(axis=1) - widths
        for part in widths.columns:
            colour, hatch = PART_LOOKS[part]
            rows = range(len(variants))
            axes.barh(rows, widths[part], 0.7, lefts[part], fc=colour, hatch=hatch, ec="#444444", lw=0.5, label=part)
        label_rows(axes, variants if axes is counts else [""] * len(variants))
    counts.xaxis.set_major_locator(MaxNLocator(4))
    counts.xaxis.set_major_formatter("{x:,.10g}")
    counts.set_xlabel("evaluations a run, mean")
    shares.set_xticks([0, 0.25, 0.5, 0.75, 1], ["0%", "25%", "50%", "75%", "100%"])
    shares.set(xlabel="share of evaluations", xlim=(0, 1))
    shares.legend(loc="upper left", bbox_to_anchor=(1.05, 1), borderaxespad=0, handlelength=1.5)
    return sheet
