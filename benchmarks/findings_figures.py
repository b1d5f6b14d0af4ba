"""The figures of docs/findings.md, and the README's picture of a report."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from playwright.sync_api import sync_playwright

from mvfexp.report.plots.colours import BLUE, GREY, ORANGE
from mvfexp.report.plots.sheet import house_style
from mvfexp.workflow.results import StudyResults

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
DOTS_PER_INCH = 130
LOWEST_GAP = 1e-5  # smaller gaps are drawn here
REPORT_WIDTH = 900  # pixels
# By set of instances: colour, marker, and shift from the row's middle.
LOOKS = {"own": (BLUE, "o", -0.15), "fresh": (ORANGE, "s", 0.15)}


def draw_choice_rules(effects: pd.DataFrame) -> None:
    """A panel for each Version and count of work, with the cheapest rule on top."""
    versions, measures = ("Version I", "Version II"), ("subproblems", "evaluations")
    effects = effects[effects["group"].isin(versions)]
    rules = effects[effects["measure"] == measures[0]].groupby("level")["effect"].mean().sort_values().index
    with house_style():
        figure = Figure(figsize=(7, 4.4), layout="constrained")
        panels = figure.subplots(2, 2, sharex=True, sharey=True)
        for (version, measure, name), rows in effects.groupby(["group", "measure", "set"]):
            if measure not in measures:
                continue
            axes, (colour, marker, shift) = panels[versions.index(version), measures.index(measure)], LOOKS[name]
            rows, places = rows.set_index("level").loc[rules], np.arange(len(rules)) + shift
            axes.hlines(places, rows["effect_low"], rows["effect_high"], color=colour)
            axes.plot(rows["effect"], places, marker, color=colour, markersize=3.5, label=f"200 {name} instances")
            axes.axvline(1, color=GREY, linewidth=0.8)
            axes.set_title(f"{version}: {measure}", loc="left", fontweight="bold")
        ticks = [0.7, 0.8, 0.9, 1, 1.2, 1.4]
        panels[0, 0].set(xscale="log", xticks=ticks, xticklabels=ticks, yticks=range(len(rules)), yticklabels=rules)
        panels[0, 0].xaxis.set_minor_locator(NullLocator())
        panels[0, 0].invert_yaxis()
        panels[0, 0].legend(loc="upper right", reverse=True)
        figure.supxlabel("As a multiple of the rule “first”, with 95% intervals. Left is cheaper.", fontsize="medium")
        figure.savefig(FIGURES / "choice_rules.png", dpi=DOTS_PER_INCH)


def draw_quality(blocks: dict[str, pd.DataFrame]) -> None:
    """Where each way to search ends, and what it takes. A block is a title, and summaries by set and variant."""
    heights = [len(block.loc["own"]) + 0.6 for block in blocks.values()]
    with house_style():
        figure = Figure(figsize=(7, 1.4 + 0.19 * sum(heights)), layout="constrained")
        panels = figure.subplots(len(blocks), 2, sharex="col", sharey="row", height_ratios=heights, width_ratios=[3, 2])
        for (quality, effort), (title, block) in zip(panels, blocks.items(), strict=True):
            variants = block.groupby("variant")["gap"].mean().sort_values().index
            for name, (colour, marker, shift) in LOOKS.items():
                rows, places = block.loc[name].loc[variants], np.arange(len(variants)) + shift
                look = {"color": colour, "markersize": 3.5, "label": f"60 {name} instances"}
                quality.plot(rows["gap"].clip(lower=LOWEST_GAP), places, marker, **look)
                effort.plot(rows["evaluations"], places, marker, **look)
            quality.set(ylim=(len(variants) - 0.4, -0.6), yticks=range(len(variants)), yticklabels=variants)
            quality.set_title(title, loc="left", fontweight="bold")
        quality.set(xscale="log", xlabel="Median gap to the best known J")
        effort.set(xscale="log", xlabel="Evaluations of a typical run")
        quality.xaxis.set_major_formatter(lambda gap, _: f"{'≤' * int(gap < 1.01 * LOWEST_GAP)}{100 * gap:g}%")
        effort.xaxis.set_major_formatter("{x:,.0f}")
        for axes in (quality, effort):
            axes.xaxis.set_minor_locator(NullLocator())
        figure.legend(*quality.get_legend_handles_labels(), loc="outside upper right", ncols=2)
        figure.savefig(FIGURES / "quality.png", dpi=DOTS_PER_INCH)


def photograph_report(results: StudyResults) -> None:
    """The verdict and the first figure, as a browser shows them."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": REPORT_WIDTH, "height": 800}, color_scheme="light")
        page.goto(results.report(folder).as_uri())
        bottom = page.evaluate("document.querySelector('figure').getBoundingClientRect().bottom")
        top = {"x": 0, "y": 0, "width": REPORT_WIDTH, "height": bottom + 8}
        page.screenshot(path=FIGURES / "report.png", full_page=True, clip=top)
