"""Each variant against its baseline, with intervals: a list for each group, the best variant at the top."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from mvfexp.formats import number
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, GREY, GRID, INK, ORANGE
from mvfexp.report.plots.lettering import text_width
from mvfexp.report.plots.rows import label_values, listing
from mvfexp.report.plots.sheet import Sheet, Style
from mvfexp.stats.claims import Claim
from mvfexp.stats.measures import Measure
from mvfexp.stats.significance import Floats

# For the leading measure, and for those beside it.
STYLES = (
    Style(BLUE, 2.0, marker="o", size=6),
    Style(ORANGE, 0.8, marker="s", size=3),
    Style(GREY, 0.8, marker="D", size=2.7),
)
# An interval from very few instances is cut off this many times beyond the furthest effect.
REACH = 4.0


class EffectList(NamedTuple):
    """`series` has for each measure a claim for each name, or None."""

    title: str
    names: Sequence[str]
    measures: Sequence[Measure]
    series: Sequence[Sequence[Claim | None]]


def effect_sizes(lists: Sequence[EffectList]) -> Sheet:
    """Lists of the same measures share a scale. The numbers of a list's first measure are written out."""
    measures = lists[0].measures
    key = {measure.words: style for measure, style in zip(measures, STYLES, strict=False)}
    words = [[_in_words(claim) if claim else "" for claim in each.series[0]] for each in lists]
    sheet = listing(
        [(each.title, each.names) for each in lists],
        row_height=0.13 + 0.06 * len(measures),
        right=0.15 + max(text_width(text) for own in words for text in own),
        key=key if len(measures) > 1 else None,
    )
    for axes, each, own_words in zip(sheet.panels, lists, words, strict=True):
        first, offsets = each.measures[0], np.zeros(1)
        axes.axvline(1 if first.is_ratio else 0, color=INK, linewidth=0.8)
        if len(measures) > 1:
            offsets = np.arange(len(measures)) * 0.22 - 0.17
            between_rows = np.arange(1, len(each.names)) - 0.47
            axes.hlines(between_rows, 0, 1, GRID, transform=axes.get_yaxis_transform(), lw=0.6, zorder=0)
        for claims, offset, style in zip(each.series, offsets, STYLES, strict=False):
            _draw_intervals(axes, first.factor * _effects(claims), offset, style)
        for row, text in enumerate(own_words):
            axes.text(1.02, row, text, transform=axes.get_yaxis_transform(), va="center", color=BLUE)
        alike = [claims for other in lists if other.measures == each.measures for claims in other.series]
        (_scale_ratios if first.is_ratio else _scale_differences)(
            axes, first.factor * np.vstack([*map(_effects, alike)])
        )
        label_values(axes, _axis_label(first))
    return sheet


def against_baseline(claims: Sequence[Claim]) -> Sheet:
    names = [str(claim.variant) for claim in claims]
    return effect_sizes([EffectList(f"Against {claims[0].against}", names, [claims[0].measure], [claims])])


def _effects(claims: Sequence[Claim | None]) -> Floats:
    return np.array([claim.effect if claim else [np.nan] * 3 for claim in claims], dtype=float)


def _axis_label(measure: Measure) -> str:
    side = "above" if measure.higher_is_better else "below"
    if measure.is_ratio:
        return f"ratio to the baseline; {side} 1 is better"
    return f"difference in {measure.words}{', points' if measure.is_share else ''}; {side} 0 is better"


def _draw_intervals(axes: Axes, values: Floats, offset: float, style: Style) -> None:
    rows = np.arange(len(values)) + offset
    ends = np.column_stack([values[:, 1:], np.full(len(rows), np.nan)])
    axes.plot(ends.ravel(), rows.repeat(3), color=style.colour, linewidth=style.width, solid_capstyle="butt")
    axes.plot(values[:, 0], rows, **style._replace(width=0).keywords())


def _scale_ratios(axes: Axes, values: Floats) -> None:
    least, most = scales.finite_range(np.append(values[:, 0], 1), default=(1, 1))
    scales.logarithmic_x(axes, *scales.padded_range(np.append(values, 1).clip(least / REACH, most * REACH)))


def _scale_differences(axes: Axes, values: Floats) -> None:
    low, high = scales.finite_range(np.append(values, 0), default=(0, 0))
    margin = 0.06 * (high - low) or 0.005
    axes.set_xlim(low - margin, high + margin)
    scales.linear(axes.xaxis, 3)


def _in_words(claim: Claim) -> str:
    measure, effect = claim.measure, claim.effect.value
    if np.isnan(effect):
        return ""
    if measure.is_ratio:
        return f"{_signed(round(100 * (effect - 1)))}%" if 0.05 <= effect < 2 else f"×{number(effect)}"
    size = _signed(round(100 * effect, 3) if measure.is_share else effect)
    return size if np.isinf(measure.large) else f"{size} ({claim.wins(measure.large)}, {claim.losses(measure.large)})"


def _signed(value: float) -> str:
    rounded = round(value) if abs(value) >= 10 else float(f"{value:.2g}")
    return f"{rounded:+,g}".replace("-", "−") if rounded else "0"
