"""The anytime figures. Each draws a frame with a column per variant, in a panel per group and on common scales."""

import pandas as pd

from mvfexp.report.findings import UNITS
from mvfexp.report.plots import scales
from mvfexp.report.plots.sheet import Cell, Sheet
from mvfexp.report.plots.styles import Curves
from mvfexp.stats.anytime import Anytime

HEIGHT = 1.9  # inches


def convergence(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    sheet = _drawn(
        lines, curves, UNITS[anytime.effort], "gap" if anytime.kind == "gap" else "improvement still to make"
    )
    for axes in sheet.panels:
        scales.logarithmic_x(axes, lines.index[0], lines.index[-1])
        scales.gap_y(axes, lines)
    return sheet


def targets_reached(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    return _shares(lines, curves, UNITS[anytime.effort], "targets reached")


def performance_profile(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    return _shares(lines, curves, f"{UNITS[anytime.effort]}, as a multiple of the least", "instances")


def running_time(lines: pd.DataFrame, curves: Curves, anytime: Anytime) -> Sheet:
    sheet = _drawn(lines.reset_index(drop=True), curves, f"target {anytime.kind}, %", UNITS[anytime.effort])
    for axes in sheet.panels:
        for line in axes.lines:  # a curve may have one point
            line.set(marker="o", markersize=2.5)
        axes.set_xticks(range(len(lines)), [f"{100 * goal:g}" for goal in lines.index])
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
    sheet = Sheet([Cell(group.title, [HEIGHT]) for group in curves.groups], key=curves.key)
    for axes, group in zip(sheet.panels, curves.groups, strict=True):
        for variant, style in curves.of(group).items():
            axes.plot(lines.index.to_numpy(), lines[variant].to_numpy(), scalex=False, scaley=False, **style.keywords())
        axes.set(xlabel=x_label, ylabel=y_label)
    return sheet
