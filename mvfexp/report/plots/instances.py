"""The figures with a dot for each instance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mvfexp.formats import quoted
from mvfexp.report.findings import UNITS
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import GREY, HUES, INK
from mvfexp.report.plots.lettering import text_width
from mvfexp.report.plots.sheet import Cell, Sheet, Style
from mvfexp.stats.trends import FEATURES, THIRDS, Dependence

MOST_DOTS = 250  # in a series; more would hide each other, and make the page grow with the study
MOST_UNCLIPPED = 50
WIDEST_NAME = 1.3  # inches, beside other words on an axis


def effect_by_feature(dependences: Sequence[Dependence], features: Sequence[str], metric: str) -> Sheet:
    styles = [Style(colour, 1.8, marker="o") for colour in HUES]
    names = [_title(each) for each in dependences]
    sheet = Sheet(
        [Cell(FEATURES[name][0].capitalize(), [1.25]) for name in features], key=dict(zip(names, styles, strict=False))
    )
    unit = 100 if metric == "gap" else 1
    effects = unit * np.concatenate([each.instances["effect"] for each in dependences])
    # A few far instances would flatten the trends, so they are drawn at the edge.
    low, high = np.quantile(effects, [0.02, 0.98]) if len(effects) > MOST_UNCLIPPED else (effects.min(), effects.max())
    for axes, feature in zip(sheet.panels, features, strict=True):
        axes.axhline(0 if metric == "gap" else 1, color=INK, linewidth=0.8)
        for each, style in zip(dependences, styles, strict=False):
            dots = _thinned(each.instances)
            _dots(axes, dots[feature], (unit * dots["effect"]).clip(low, high), style.colour, len(dots))
            if feature in each.trends.index:
                trend = each.trends.loc[[feature]]
                at, sizes = trend[[f"{third}_at" for third in THIRDS]].to_numpy(), trend[list(THIRDS)].to_numpy()
                axes.plot(at[0], unit * sizes[0], zorder=3, **style.keywords())
        values = np.concatenate([each.instances[feature].dropna() for each in dependences])
        if values.min() > 0:
            scales.logarithmic_x(axes, *scales.padded_range(values))
        else:
            scales.linear(axes.xaxis)
        if metric == "gap":
            scales.linear(axes.yaxis, 4)
        else:
            scales.logarithmic_y(axes, *scales.padded_range([low, high, 1]))
        axes.set(
            xlabel=FEATURES[feature][1] or "intervals",
            ylabel="gap, points" if metric == "gap" else f"ratio of {metric}",
        )
    return sheet


def one_against_another(dependences: Sequence[Dependence], metric: str) -> Sheet:
    sheet = Sheet([Cell(_title(each), [2.3]) for each in dependences])
    # On logarithmic axes, gaps below a hundredth of a percent are drawn at that.
    unit, least = (100, 0.01) if metric == "gap" else (1, None)
    pairs = [(unit * _thinned(each.instances)[["baseline", "rival"]]).clip(lower=least) for each in dependences]
    limits = scales.padded_range(np.concatenate(pairs))
    label = "gap in %" if metric == "gap" else UNITS[metric]
    for axes, each, pair, colour in zip(sheet.panels, dependences, pairs, HUES, strict=False):
        axes.plot(limits, limits, color=INK, linewidth=0.8)
        _dots(axes, pair["baseline"], pair["rival"], colour, len(pair) // 2)
        scales.logarithmic_x(axes, *limits)
        scales.logarithmic_y(axes, *limits)
        short = max(map(text_width, each.group.pair)) <= WIDEST_NAME
        rival, baseline = each.group.pair if short else ("the rival", "the baseline")
        axes.set(xlabel=f"{label} of {baseline}", ylabel=f"{label} of {rival}")
        axes.text(0.97, 0.04, f"{rival} wins", transform=axes.transAxes, ha="right", color=GREY)
        axes.text(0.03, 0.93, f"{baseline} wins", transform=axes.transAxes, color=GREY)
    return sheet


def _title(dependence: Dependence) -> str:
    return dependence.group.titled("{} against {}".format(*map(quoted, dependence.group.pair)))


def _thinned(instances: pd.DataFrame) -> pd.DataFrame:
    """Evenly by rank in the effect, so that its spread and its extremes stay."""
    ranks = np.linspace(0, len(instances) - 1, min(len(instances), MOST_DOTS)).round().astype(int)
    return instances.sort_values("effect", kind="stable").iloc[ranks]


def _dots(axes: Axes, x: "pd.Series[float]", y: "pd.Series[float]", colour: str, crowding: int) -> None:
    size, alpha = (2.4, 0.3) if crowding > 100 else (3.6, 0.55)
    axes.plot(x.to_numpy(), y.to_numpy(), alpha=alpha, **Style(colour, 0, marker="o", size=size).keywords())
