"""Each variant against its baseline, with 95% intervals: a panel for each group, the best variant at the top."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mvfexp.formats import number
from mvfexp.report.findings import UNITS, Group
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, GREY, GRID, INK, ORANGE
from mvfexp.report.plots.rows import label_values, listing
from mvfexp.report.plots.sheet import Sheet, Style
from mvfexp.stats.significance import Floats

# For the leading measure, and for those beside it.
STYLES = (
    Style(BLUE, 2.0, marker="o", size=6),
    Style(ORANGE, 0.8, marker="s", size=3),
    Style(GREY, 0.8, marker="D", size=2.7),
)
ENDS = ["effect", "effect_low", "effect_high"]
# An interval from very few instances is cut off this many times beyond the furthest effect.
REACH = 4.0


def effect_sizes(effects: pd.DataFrame, groups: Sequence[Group], measures: Sequence[str]) -> Sheet:
    """The measures are efforts, as ratios, or the gap alone, as differences. The first has its numbers written out."""
    is_gap = measures[0] == "gap"
    titles = [group.titled(f"against {group.names[group.baseline]}") for group in groups]
    names = [[group.names[rival] for rival in group.rivals] for group in groups]
    key = {UNITS[measure]: style for measure, style in zip(measures, STYLES, strict=False)}
    sheet = listing(
        list(zip(titles, names, strict=True)),
        row_height=0.13 + 0.06 * len(measures),
        right=0.52,
        key=None if is_gap else key,
    )
    values = [[_values(effects, group, measure) for measure in measures] for group in groups]
    everything = np.vstack([part for own in values for part in own])
    for axes, own in zip(sheet.panels, values, strict=True):
        axes.axvline(0 if is_gap else 1, color=INK, linewidth=0.8)
        if len(own) > 1:
            axes.hlines(
                np.arange(1, len(own[0])) - 0.47, 0, 1, GRID, transform=axes.get_yaxis_transform(), lw=0.6, zorder=0
            )
        offsets = np.arange(len(own)) * 0.22 - 0.17 * (len(own) > 1)
        for part, offset, style in zip(own, offsets, STYLES, strict=False):
            _draw_intervals(axes, part, offset, style)
        for row, effect in enumerate(own[0][:, 0]):
            words = "" if np.isnan(effect) else _signed(effect) if is_gap else _as_change(effect)
            axes.text(1.02, row, words, transform=axes.get_yaxis_transform(), va="center", color=BLUE)
        (_scale_differences if is_gap else _scale_ratios)(axes, everything)
    return sheet


def _values(effects: pd.DataFrame, group: Group, measure: str) -> Floats:
    own = effects[(effects["measure"] == measure) & (effects["baseline"] == group.baseline)].drop_duplicates("variant")
    values: Floats = own.set_index("variant")[ENDS].reindex(group.rivals).to_numpy(float)
    return 100 * values if measure == "gap" else values


def _draw_intervals(axes: Axes, values: Floats, offset: float, style: Style) -> None:
    rows = np.arange(len(values)) + offset
    ends = np.column_stack([values[:, 1:], np.full(len(rows), np.nan)])
    axes.plot(ends.ravel(), rows.repeat(3), color=style.colour, linewidth=style.width, solid_capstyle="butt")
    axes.plot(values[:, 0], rows, **style._replace(width=0).keywords())


def _scale_ratios(axes: Axes, values: Floats) -> None:
    least, most = scales.finite_range(np.append(values[:, 0], 1), default=(1, 1))
    scales.logarithmic_x(axes, *scales.padded_range(np.append(values, 1).clip(least / REACH, most * REACH)))
    label_values(axes, "ratio to the baseline; below 1 is cheaper")


def _scale_differences(axes: Axes, values: Floats) -> None:
    low, high = scales.finite_range(np.append(values, 0), default=(0, 0))
    margin = max(0.06 * (high - low), 0.005)
    axes.set_xlim(low - margin, high + margin)
    label_values(axes, "difference in gap, points; below 0 is better")
    scales.linear(axes.xaxis, 4)


def _as_change(ratio: float) -> str:
    if not 0.05 <= ratio < 2:
        return f"×{number(ratio)}"
    return _signed(round(100 * (ratio - 1))) + "%"


def _signed(value: float) -> str:
    places = 0 if abs(value) >= 10 else 1 if abs(value) >= 1 else 3
    rounded = round(value, places)
    return f"{rounded:+,g}".replace("-", "−") if rounded else "0"
