"""The figures that set all variants side by side, whatever their group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, GREY, INK
from mvfexp.report.plots.lettering import fitted
from mvfexp.report.plots.numbering import number_dots
from mvfexp.report.plots.rows import label_values, listing
from mvfexp.report.plots.sheet import CELL_WIDTH, LINE, Cell, Sheet, Style
from mvfexp.stats.claims import Claim
from mvfexp.stats.measures import Measure
from mvfexp.stats.ranks import undivided_groups

DOT = Style(BLUE, 0, marker="o", size=5)
KEY = {
    "on the Pareto front": DOT._replace(width=0.8),
    "another is as cheap and as good": DOT._replace(colour=GREY, size=4),
}
# By column of the summary: a panel's title, and the label of its vertical axis.
PARETO_PANELS = {
    "median_gap": ("Each variant's own median", "median gap"),
    "excess_gap": ("Counting every loss", "mean gap beyond the best variant's"),
}
BAR_SPACING = 0.06  # inches


def pareto(summary: pd.DataFrame, effort: Measure, gap: Measure) -> Sheet:
    """The variants are numbered from the cheapest, since a scatter of many has no room for their names."""
    names = [fitted(f"{number}: {name}", CELL_WIDTH - 0.3) for number, name in enumerate(summary.index, 1)]
    half = (len(names) + 1) // 2
    lists = ["\n".join(own).splitlines() for own in (names[:half], names[half:])]
    cells = [Cell(title, [2.4]) for title, _ in PARETO_PANELS.values()]
    sheet = Sheet([*cells, *(Cell("", [LINE * len(lines)]) for lines in lists)], key=KEY)
    panels, legends = sheet.panels[: len(cells)], sheet.panels[len(cells) :]
    costs = summary[effort.name].to_numpy()
    for axes, (column, (_, label)) in zip(panels, PARETO_PANELS.items(), strict=True):
        gaps, on_front = summary[column].to_numpy(), summary[f"{column}_on_front"].to_numpy()
        for own, style in zip((on_front, ~on_front), KEY.values(), strict=True):
            axes.plot(costs[own], gaps[own], drawstyle="steps-post", **style.keywords())
        scales.logarithmic_x(axes, *scales.padded_range(costs))
        scales.gap_y(axes, gaps, as_percent=gap.is_share)
        axes.set(xlabel=f"{effort.words}, geometric mean", ylabel=label)
        number_dots(axes, np.column_stack([costs, gaps]))
    for legend, lines in zip(legends, lists, strict=True):
        legend.set_axis_off()
        for row, line in enumerate(lines):
            legend.text(-0.2, 1 - row / len(lines), line, va="top")
    return sheet


def critical_difference(measure: Measure, ranks: "pd.Series[float]", claims: Sequence[Claim]) -> Sheet:
    """A row for each variant, so that a bar can skip one: groups by pairwise tests need not be runs of ranks."""
    variants = list(ranks.index)
    groups = undivided_groups(variants, claims)
    spacing = min(BAR_SPACING, 0.9 / max(len(groups), 1))
    sheet = listing([(f"In {measure.words}", list(map(str, variants)))], right=0.2 + spacing * len(groups))
    axes = sheet.panels[0]
    axes.plot(ranks.to_numpy(), range(len(variants)), **DOT.keywords())
    inches = axes.get_position().width * sheet.inches[0]
    for place, group in enumerate(groups):
        x, rows = [1 + (0.1 + spacing * place) / inches] * len(group), list(map(variants.index, group))
        bar = Style(INK, 0.7, marker="o", size=3).keywords()
        axes.plot(x, rows, transform=axes.get_yaxis_transform(), clip_on=False, **bar)
    axes.set_xlim(0.7, len(variants) + 0.3)
    label_values(axes, "mean rank; 1 is best")
    scales.linear(axes.xaxis, 3, whole=True)
    return sheet
