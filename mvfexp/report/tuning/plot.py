"""A tuning's trials against each key that it tuned."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, GREY, INK, ORANGE
from mvfexp.report.plots.lettering import fitted, text_width
from mvfexp.report.plots.rows import NAME_MARGIN, label_values
from mvfexp.report.plots.sheet import Cell, Sheet, Style
from mvfexp.report.tuning.record import FINISHED, LOST, RACED_OUT, Extent, Search, Trial

WINNER = "winner"
STYLES = {
    RACED_OUT: Style(GREY, 0, marker="o", size=3.2),
    FINISHED: Style(BLUE, 0, marker="o", size=4.8),
    LOST: Style(INK, 0, marker="X", size=5),
    WINNER: Style(ORANGE, 0, marker="*", size=11),
}
MOST_KEYS, MOST_ROWS = 12, 16
PANEL_HEIGHT, ROW_HEIGHT, WIDEST_NAME = 1.7, 0.3, 1.3  # inches


def trials_by_key(search: Search, winner: str, label: str) -> Sheet | None:
    """A range runs along its panel, and a choice has a row for each value. None if no key has an effect."""
    tried = {key: [trial for trial in search.trials if key in trial.values] for key in search.extents}
    if not (keys := [key for key in tried if tried[key]][:MOST_KEYS]):
        return None
    rows = {key: _rows(key, tried[key]) for key in keys if search.extents[key] is None}
    names = [fitted(name, WIDEST_NAME) for own in rows.values() for name in own]
    present = {_kind(trial, winner) for trial in search.trials}
    sheet = Sheet(
        [Cell(key, [max(PANEL_HEIGHT, ROW_HEIGHT * len(rows.get(key, ())))]) for key in keys],
        key={kind: style for kind, style in reversed(STYLES.items()) if kind in present},
        left=max([0.62, *(NAME_MARGIN + text_width(name) for name in names)]),
    )
    low, high = scales.padded_range([1, *(trial.ratio for trial in search.trials if trial.ratio is not None)])
    # A trial that failed has no ratio, and is drawn past the worst that has one.
    failed_at, room = high, (high / low) ** (0.05 if LOST in present else 0)
    for axes, key in zip(sheet.panels, keys, strict=True):
        for kind, style in STYLES.items():
            own = [trial for trial in tried[key] if _kind(trial, winner) == kind]
            dots = [(trial.values[key], trial.ratio or failed_at) for trial in own]
            if key in rows:
                dots = [(ratio, rows[key].index(str(value))) for value, ratio in dots if str(value) in rows[key]]
            axes.plot([x for x, _ in dots], [y for _, y in dots], **style.keywords())
        if extent := search.extents[key]:
            _along_range(axes, extent, search.default.get(key))
            scales.logarithmic_y(axes, low, high * room)
            axes.set(xlabel=key.partition(".")[2] or key, ylabel=label)
        else:
            _by_row(axes, rows[key])
            scales.logarithmic_x(axes, low, high * room)
            label_values(axes, label)
    return sheet


def _kind(trial: Trial, winner: str) -> str:
    return WINNER if trial.label == winner else trial.status


def _rows(key: str, trials: Sequence[Trial]) -> list[str]:
    """The values by their best trial."""
    ranked = sorted(trials, key=lambda trial: (trial.ratio is None, trial.ratio))
    return list(dict.fromkeys(str(trial.values[key]) for trial in ranked))[:MOST_ROWS]


def _along_range(axes: Axes, extent: Extent, default: Any) -> None:
    axes.axhline(1, color=INK, linewidth=0.8, zorder=1)
    if isinstance(default, int | float) and extent.low <= default <= extent.high:
        axes.axvline(default, color=INK, linewidth=0.8, linestyle=(0, (3, 2)), zorder=1)
    if extent.is_log:
        scales.logarithmic_x(axes, *scales.padded_range([extent.low, extent.high], least_ratio=1))
    else:
        margin = 0.05 * (extent.high - extent.low)
        axes.set_xlim(extent.low - margin, extent.high + margin)
        scales.linear(axes.xaxis, whole=extent.is_whole)


def _by_row(axes: Axes, names: Sequence[str]) -> None:
    axes.axvline(1, color=INK, linewidth=0.8, zorder=1)
    axes.set_yticks(range(len(names)), [fitted(name, WIDEST_NAME) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
