"""The anytime figures. Each draws a frame with a column per variant, in a panel per group and on common scales."""

from typing import NamedTuple

import pandas as pd

from mvfexp.report.panels import Panel
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import HUES, INK
from mvfexp.report.plots.sheet import Cell, Sheet, Style
from mvfexp.stats.anytime import Anytime

HEIGHT = 2.1  # inches
DASHES = ((), (5, 1.5), (1.2, 1.2), (5, 1.2, 1.2, 1.2), (2.5, 1.5))


class Curves(NamedTuple):
    """The panels, with a curve for each variant whose name is in the key. A rule looks the same in all."""

    panels: list[Panel]
    key: dict[str, Style]

    def of(self, panel: Panel) -> dict[str, Style]:
        """By variant, in the order of drawing: the baseline last, so that nothing hides it."""
        names = [(variant, panel.names[variant]) for variant in reversed(panel.variants)]
        return {variant: self.key[name] for variant, name in names if name in self.key}

    @property
    def complete(self) -> bool:
        return all(len(self.of(panel)) == len(panel.variants) for panel in self.panels)


def choose_curves(panels: list[Panel]) -> Curves:
    """The baselines, and as many of the best rivals as there are colours to tell apart."""
    baselines = dict.fromkeys(panel.names[panel.baseline] for panel in panels)
    key = {name: Style(INK, 1.3, DASHES[place % len(DASHES)]) for place, name in enumerate(baselines)}
    placed = [(place, panel.names[rival]) for panel in panels for place, rival in enumerate(panel.rivals)]
    rivals = dict.fromkeys(name for _, name in sorted(placed, key=lambda pair: pair[0]) if name not in key)
    for place, (name, colour) in enumerate(zip(rivals, HUES, strict=False)):
        key[name] = Style(colour, 1.0 if place else 1.7, DASHES[place % len(DASHES)])
    return Curves(panels, key)


def convergence(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    sheet = _drawn(lines, curves, anytime.grid_unit, "gap" if anytime.kind == "gap" else "improvement still to make")
    for axes in sheet.panels:
        scales.logarithmic_x(axes, lines.index[0], lines.index[-1])
        scales.gap_y(axes, lines, as_percent=anytime.is_in_percent(anytime.kind))
    return sheet


def targets_reached(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    return _shares(lines, curves, anytime.grid_unit, "targets reached")


def performance_profile(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    return _shares(lines, curves, f"{anytime.effort.words}, as a multiple of the least", "instances")


def running_time(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    factor, unit = (100, ", %") if anytime.is_in_percent(anytime.kind) else (1, "")
    sheet = _drawn(lines.reset_index(drop=True), curves, f"target {anytime.kind}{unit}", anytime.effort.words)
    for axes in sheet.panels:
        for line in axes.lines:  # a curve may have one point
            line.set(marker="o", markersize=2.5)
        axes.set_xticks(range(len(lines)), [f"{factor * goal:g}" for goal in lines.index])
        axes.set_xlim(-0.3, len(lines) - 0.7)
        scales.logarithmic_y(axes, *scales.padded_range(lines))
    return sheet


def _shares(lines: pd.DataFrame, curves: Curves, x_label: str, y_label: str) -> Sheet:
    sheet = _drawn(lines, curves, x_label, y_label)
    for axes in sheet.panels:
        scales.logarithmic_x(axes, lines.index[0], lines.index[-1])
        scales.share_y(axes)
    return sheet


def _drawn(lines: pd.DataFrame, curves: Curves, x_label: str, y_label: str) -> Sheet:
    sheet = Sheet([Cell(panel.title, [HEIGHT]) for panel in curves.panels], key=curves.key)
    for axes, panel in zip(sheet.panels, curves.panels, strict=True):
        for variant, style in curves.of(panel).items():
            axes.plot(lines.index.to_numpy(), lines[variant].to_numpy(), scalex=False, scaley=False, **style.keywords())
        axes.set(xlabel=x_label, ylabel=y_label)
    return sheet
