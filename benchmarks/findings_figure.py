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
# The effects' group and measure.
COLUMNS = {
    ("single", "subproblems"): "One search:\nsubproblems to stop",
    ("single", "gap"): "One search:\ngap",
    ("algorithm=multi_start", "gap"): "Restarts, one budget:\ngap",
    ("algorithm=iterated_local_search", "gap"): "Iterated, one budget:\ngap",
}
RULES = {"oldest_cycle": "first in, first out", "random_uniform": "random", "last": "last"}
STARTS = {"random": (BLUE, -0.2), "constructed": (ORANGE, 0.2)}
SETS = {"own": (None, -0.09), "fresh": ("white", 0.09)}


def draw_choice_rules(problems: dict[str, pd.DataFrame], path: Path) -> None:
    """A row of panels for each problem's effects against the rule first."""
    with house_style():
        figure = Figure(figsize=(8, 1.3 + 1.15 * len(problems)), layout="constrained")
        panels = figure.subplots(len(problems), len(COLUMNS), sharey=True, squeeze=False)
        for row, (title, effects) in zip(panels, problems.items(), strict=True):
            for axes, (group, measure) in zip(row, COLUMNS, strict=True):
                own = effects[effects["group"].str.startswith(group) & (effects["measure"] == measure)]
                _draw_effects(axes, own, measure == "gap")
            row[0].set(ylim=(len(RULES) - 0.5, -0.5), yticks=range(len(RULES)), yticklabels=RULES.values())
            row[0].set(xlim=(0.3, 1.5), xticks=[0.4, 0.6, 1, 1.4], xticklabels=[0.4, 0.6, 1, 1.4])
            row[0].xaxis.set_minor_locator(NullLocator())
            row[0].set_ylabel(title, fontweight="bold")
        for top, bottom, ((_, measure), heading) in zip(panels[0], panels[-1], COLUMNS.items(), strict=True):
            top.set_title(heading, fontweight="bold")
            bottom.set_xlabel("points worse than “first”" if measure == "gap" else "times “first”")
        key = [
            Line2D([], [], color=colour, marker="o", markerfacecolor=face, markersize=4, label=f"{start} start, {name}")
            for start, (colour, _) in STARTS.items()
            for name, (face, _) in SETS.items()
        ]
        figure.legend(handles=key, loc="outside lower center", ncols=4, title="Left is better. 95% intervals.")
        figure.align_ylabels()
        figure.savefig(path, dpi=DOTS_PER_INCH)


def _draw_effects(axes, effects: pd.DataFrame, is_gap: bool) -> None:
    axes.axvline(0 if is_gap else 1, color=GREY, linewidth=0.8)
    axes.set_xscale("linear" if is_gap else "log")
    for (start, name), rows in effects.groupby(["start", "set"]):
        (colour, shift), (face, further) = STARTS[start], SETS[name]
        values = rows.set_index("level").loc[[*RULES], ["effect", "effect_low", "effect_high"]] * (100 if is_gap else 1)
        places = np.arange(len(RULES)) + further + (shift if effects["start"].nunique() > 1 else 0)
        axes.hlines(places, values["effect_low"], values["effect_high"], color=colour, linewidth=1)
        axes.plot(values["effect"], places, "o", color=colour, markerfacecolor=face, markersize=3.5)
