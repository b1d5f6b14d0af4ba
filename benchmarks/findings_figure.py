"""The figure of docs/findings.md."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from mvfexp.report.plots.colours import BLUE, GREY, ORANGE
from mvfexp.report.plots.sheet import house_style

DOTS_PER_INCH = 130
COLUMNS = {
    "subproblems": "Subproblems\nto stop",
    "subproblems_at_equal_quality": "Subproblems\nat equal quality",
    "evaluations_at_equal_quality": "Evaluations\nat equal quality",
    "gap": "Gap: points\nworse than “first”",
}
FIFO = "first in, first out"
# Off the museum no part is final, so `oldest` is first in, first out.
MUSEUM_RULES = {"oldest_cycle": FIFO, "oldest": "oldest (tail first)", "random_uniform": "random", "last": "last"}
OTHER_RULES = {"oldest": FIFO, "random_uniform": "random", "last": "last"}
VERSIONS = {"Version I": (BLUE, -0.2), "Version II": (ORANGE, 0.2)}
SETS = {"own": (None, -0.09), "fresh": ("white", 0.09)}


def draw_choice_rules(problems: dict[str, pd.DataFrame], path: Path) -> None:
    """A row of panels for each problem's effects, and a column for each measure."""
    rules = {title: MUSEUM_RULES if title == "Museum" else OTHER_RULES for title in problems}
    heights = [len(own) for own in rules.values()]
    with house_style():
        figure = Figure(figsize=(8, 1.3 + 0.42 * sum(heights)), layout="constrained")
        panels = figure.subplots(len(problems), len(COLUMNS), sharex="col", sharey="row", height_ratios=heights)
        for row, (title, effects) in zip(panels, problems.items(), strict=True):
            for axes, measure in zip(row, COLUMNS, strict=True):
                _draw_effects(axes, effects[effects["measure"] == measure], list(rules[title]), measure == "gap")
            row[0].set(ylim=(len(rules[title]) - 0.5, -0.5), yticks=range(len(rules[title])))
            row[0].set_yticklabels(rules[title].values())
            row[0].set_ylabel(title, fontweight="bold")
        for top, bottom, (measure, heading) in zip(panels[0], panels[-1], COLUMNS.items(), strict=True):
            top.set_title(heading, fontweight="bold")
            if measure != "gap":
                limits = bottom.get_xlim()
                ticks = [0.7, 0.85, 1, 1.2, 1.5] if measure == "subproblems" else [0.12, 0.25, 0.5, 1, 2, 4]
                bottom.set(xticks=ticks, xticklabels=ticks, xlim=limits, xlabel="times “first”")
                bottom.xaxis.set_minor_locator(NullLocator())
        key = [
            Line2D([], [], color=colour, marker="o", markerfacecolor=face, markersize=4, label=f"{version}, {name}")
            for version, (colour, _) in VERSIONS.items()
            for name, (face, _) in SETS.items()
        ]
        figure.legend(handles=key, loc="outside lower center", ncols=4, title="Left is better. 95% intervals.")
        figure.align_ylabels()
        figure.savefig(path, dpi=DOTS_PER_INCH)


def _draw_effects(axes, effects: pd.DataFrame, rules: list[str], is_gap: bool) -> None:
    axes.axvline(0 if is_gap else 1, color=GREY, linewidth=0.8)
    axes.set_xscale("linear" if is_gap else "log")
    for (version, name), rows in effects[effects["group"].isin(VERSIONS)].groupby(["group", "set"]):
        (colour, shift), (face, further) = VERSIONS[version], SETS[name]
        values = rows.set_index("level").loc[rules, ["effect", "effect_low", "effect_high"]] * (100 if is_gap else 1)
        places = np.arange(len(rules)) + shift + further
        axes.hlines(places, values["effect_low"], values["effect_high"], color=colour, linewidth=1)
        axes.plot(values["effect"], places, "o", color=colour, markerfacecolor=face, markersize=3.5)
