"""The anytime figures. Each has a row per facet; shares are the targets on the left, and gaps on the right."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from mvfexp.report.anytime import TARGETS, Anytime, Kind
from mvfexp.report.formats import target
from mvfexp.report.inference import Floats
from mvfexp.report.plots import scales
from mvfexp.report.plots.sheet import GREY, SMALL, Sheet, add_legend, legend_width
from mvfexp.report.plots.styles import Style, Styles

EFFORT_LABELS = {"evaluations": "evaluations", "seconds": "CPU seconds"}
TITLES: dict[Kind, str] = {"share": "Share of the best improvement", "gap": "Gap to the best known J"}


def convergence(anytime: Anytime, styles: Styles) -> Sheet:
    sheet = _faceted(styles, EFFORT_LABELS[anytime.effort], TITLES)
    variants = anytime.runs["variant"].to_numpy()
    for kind in TARGETS:
        values = anytime.convergence(kind)
        quartiles = {variant: _quartiles(values[variants == variant]) for variant in styles.of}
        for axes, facet in _panels(sheet, styles, kind):
            for place, variant in enumerate(facet):
                low, median, high = quartiles[variant]
                colour = styles.of[variant].colour
                axes.fill_between(anytime.grid, low, high, color=colour, alpha=0.07, linewidth=0)
                _curve(axes, anytime.grid, median, styles.of[variant], place / len(facet))
            scales.logarithmic_x(axes, anytime.grid[0], anytime.grid[-1])
            if kind == "gap":
                scales.gap_y(axes, np.array(list(quartiles.values())))
            else:
                scales.share_y(axes)
            axes.set_ylabel(kind)
    return sheet


def targets_reached(anytime: Anytime, styles: Styles) -> Sheet:
    titles = {
        kind: f"{kind.capitalize()}s of {target(goals[0])} to {target(goals[-1])}" for kind, goals in TARGETS.items()
    }
    sheet = _faceted(styles, EFFORT_LABELS[anytime.effort], titles)
    for kind in TARGETS:
        for axes, facet in _panels(sheet, styles, kind):
            for place, variant in enumerate(facet):
                _curve(axes, anytime.grid, anytime.share_reached(kind, variant), styles.of[variant], place / len(facet))
            scales.logarithmic_x(axes, anytime.grid[0], anytime.grid[-1])
            scales.share_y(axes)
            axes.set_ylabel("(run, target) pairs reached")
    return sheet


def running_times(anytime: Anytime, styles: Styles) -> Sheet:
    sheet = _faceted(styles, "target, %", TITLES)
    for kind, targets in TARGETS.items():
        times = anytime.expected_running_time(kind, ["variant"])
        low, high = scales.finite_range(times, default=(anytime.grid[0], anytime.grid[-1]))
        for axes, facet in _panels(sheet, styles, kind):
            for variant in facet:
                style = styles.of[variant]
                axes.plot(times.loc[variant].to_numpy(), color=style.colour, marker=style.marker, dashes=style.dashes)
            _say_if_unreached(axes, times.loc[facet], "no target reached")
            axes.set_xticks(range(len(targets)), [f"{100 * goal:g}" for goal in targets], fontsize=SMALL)
            axes.set_xlim(-0.4, len(targets) - 0.6)
            scales.logarithmic_y(axes, low / 1.3, high * 1.3)
            axes.set_ylabel(f"ERT, {EFFORT_LABELS[anytime.effort]}")
    return sheet


def performance_profiles(anytime: Anytime, styles: Styles) -> Sheet:
    titles = {kind: f"To a {target(anytime.headline_target(kind))} {kind}" for kind in TARGETS}
    sheet = _faceted(styles, f"{EFFORT_LABELS[anytime.effort]}, as a multiple of the least", titles)
    for kind in TARGETS:
        ratios = anytime.performance_ratios(kind)
        widest = max(2.0, 1.2 * scales.finite_range(ratios, default=(1.0, 1.0))[1])
        multiples = np.geomspace(1, widest, 200)
        for axes, facet in _panels(sheet, styles, kind):
            for place, variant in enumerate(facet):
                solved = (ratios[[variant]].to_numpy() <= multiples).mean(axis=0)
                _curve(axes, multiples, solved, styles.of[variant], place / len(facet))
            _say_if_unreached(axes, ratios[facet], "target not reached")
            scales.logarithmic_x(axes, 1, widest)
            scales.share_y(axes)
            axes.set_ylabel("instances")
    return sheet


def _quartiles(curves: Floats) -> Floats:
    """A curve is unknown, for all variants alike, where the yardstick or every run from that start failed."""
    known = curves[np.isfinite(curves).all(axis=1)]
    return np.quantile(known, [0.25, 0.5, 0.75], axis=0) if len(known) else np.full((3, curves.shape[1]), np.nan)


def _faceted(styles: Styles, x_label: str, titles: dict[Kind, str]) -> Sheet:
    height = 2.1 if len(styles.facets) == 1 else 1.65
    sheet = Sheet(len(styles.facets), len(titles), (2.45, height), right=legend_width(styles.of))
    for top, bottom, title in zip(sheet.axes[0], sheet.axes[-1], titles.values(), strict=True):
        top.set_title(title)
        bottom.set_xlabel(x_label)
    for row, facet in zip(sheet.axes, styles.facets, strict=True):
        add_legend(row[-1], facet, styles)
    return sheet


def _panels(sheet: Sheet, styles: Styles, kind: Kind) -> Iterator[tuple[Axes, list[str]]]:
    column = list(TARGETS).index(kind)
    return ((row[column], facet) for row, facet in zip(sheet.axes, styles.facets, strict=True))


def _curve(axes: Axes, x: ArrayLike, y: ArrayLike, style: Style, phase: float) -> None:
    """Markers are staggered by `phase`, so that curves which coincide can all be seen."""
    spacing = np.size(x) // 3
    marked = slice(int((phase + 0.08) * spacing), None, spacing)
    axes.plot(x, y, color=style.colour, dashes=style.dashes, marker=style.marker, markevery=marked, markersize=3.5)


def _say_if_unreached(axes: Axes, efforts: ArrayLike, words: str) -> None:
    if not np.isfinite(np.asarray(efforts, dtype=float)).any():
        axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", color=GREY)
