"""The figures with a dot for each instance."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mvfexp.formats import quoted
from mvfexp.report.adapter import Feature
from mvfexp.report.panels import Panel
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import GREY, HUES, INK
from mvfexp.report.plots.lettering import text_width
from mvfexp.report.plots.sheet import Cell, Sheet, Style
from mvfexp.stats.claims import Claim
from mvfexp.stats.trends import THIRDS

MOST_DOTS = 250  # in a series; more would hide each other, and make the page grow with the study
MOST_UNCLIPPED = 50
WIDEST_NAME = 1.3  # inches, beside other words on an axis
# On logarithmic axes, smaller gaps are drawn at this.
LEAST_GAP = 1e-4


class Duel(NamedTuple):
    """A panel's best rival against its baseline: their values and the features by instance, and the trends."""

    panel: Panel
    claim: Claim
    instances: pd.DataFrame
    features: pd.DataFrame
    trends: pd.DataFrame


def effect_by_feature(duels: Sequence[Duel], features: Mapping[str, Feature]) -> Sheet:
    measure, styles = duels[0].claim.measure, [Style(colour, 1.8, marker="o") for colour in HUES]
    cells = [Cell(feature.words, [1.25]) for feature in features.values()]
    sheet = Sheet(cells, key=dict(zip(map(_title, duels), styles, strict=False)))
    effects = measure.factor * np.concatenate([duel.instances["effect"] for duel in duels])
    # A few far instances would flatten the trends, so they are drawn at the edge.
    low, high = np.quantile(effects, [0.02, 0.98]) if len(effects) > MOST_UNCLIPPED else (effects.min(), effects.max())
    for axes, (name, feature) in zip(sheet.panels, features.items(), strict=True):
        axes.axhline(1 if measure.is_ratio else 0, color=INK, linewidth=0.8)
        for duel, style in zip(duels, styles, strict=False):
            dots = _thinned(duel.instances)["effect"]
            _dots(
                axes, duel.features[name][dots.index], (measure.factor * dots).clip(low, high), style.colour, len(dots)
            )
            if name in duel.trends.index:
                trend = duel.trends.loc[[name]]
                at, sizes = trend[[f"{third}_at" for third in THIRDS]].to_numpy(), trend[list(THIRDS)].to_numpy()
                axes.plot(at[0], measure.factor * sizes[0], zorder=3, **style.keywords())
        values = pd.concat([duel.features[name] for duel in duels])
        if values.min() > 0:
            scales.logarithmic_x(axes, *scales.padded_range(values))
        else:
            scales.linear(axes.xaxis)
        if measure.is_ratio:
            scales.logarithmic_y(axes, *scales.padded_range([low, high, 1]))
            axes.set_ylabel(f"ratio of {measure.name}")
        else:
            scales.linear(axes.yaxis, 4)
            axes.set_ylabel("gap, points" if measure.is_share else "difference in gap")
        axes.set_xlabel(feature.formula or feature.words)
    return sheet


def one_against_another(duels: Sequence[Duel]) -> Sheet:
    measure, sheet = duels[0].claim.measure, Sheet([Cell(_title(duel), [2.3]) for duel in duels])
    values = pd.concat([duel.instances[side] for duel in duels for side in ("baseline", "rival")])
    least = LEAST_GAP if measure.is_share else values[values > 0].min() / (1 if values.min() > 0 else 10)
    pairs = [measure.factor * _thinned(duel.instances)[["baseline", "rival"]].clip(lower=least) for duel in duels]
    limits = scales.padded_range(np.concatenate(pairs))
    label = "gap in %" if measure.is_share else measure.words
    for axes, duel, pair, colour in zip(sheet.panels, duels, pairs, HUES, strict=False):
        axes.plot(limits, limits, color=INK, linewidth=0.8)
        _dots(axes, pair["baseline"], pair["rival"], colour, len(pair) // 2)
        scales.logarithmic_x(axes, *limits)
        scales.logarithmic_y(axes, *limits)
        short = max(map(text_width, duel.panel.pair)) <= WIDEST_NAME
        rival, baseline = duel.panel.pair if short else ("the rival", "the baseline")
        axes.set(xlabel=f"{label} of {baseline}", ylabel=f"{label} of {rival}")
        axes.text(0.97, 0.04, f"{rival} wins", transform=axes.transAxes, ha="right", color=GREY)
        axes.text(0.03, 0.93, f"{baseline} wins", transform=axes.transAxes, color=GREY)
    return sheet


def _title(duel: Duel) -> str:
    return duel.panel.titled("{} against {}".format(*map(quoted, duel.panel.pair)))


def _thinned(instances: pd.DataFrame) -> pd.DataFrame:
    """Evenly by rank in the effect, so that its spread and its extremes stay."""
    ranks = np.linspace(0, len(instances) - 1, min(len(instances), MOST_DOTS)).round().astype(int)
    return instances.sort_values("effect", kind="stable").iloc[ranks]


def _dots(axes: Axes, x: "pd.Series[float]", y: "pd.Series[float]", colour: str, crowding: int) -> None:
    size, alpha = (2.4, 0.3) if crowding > 100 else (3.6, 0.55)
    axes.plot(x.to_numpy(), y.to_numpy(), alpha=alpha, **Style(colour, 0, marker="o", size=size).keywords())
