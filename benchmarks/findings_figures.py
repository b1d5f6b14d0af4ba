"""The two figures of docs/findings.md."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mvfexp
from mvfexp.control.tail.value_table import value_table
from mvfexp.search.warmup import compile_kernels
from mvfexp.study.results import Results

# Okabe and Ito's colours.
BLUE, ORANGE, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
LOWEST_GAP = 1e-5


def draw_choice_rules(effects: dict[str, pd.DataFrame], path: Path) -> None:
    figure = Figure(figsize=(8, 2.9), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, column, title in zip(panels, ("work", "gap"), ("Evaluations", "Final gap"), strict=True):
        for (name, table), colour, marker, shift in zip(
            effects.items(), (BLUE, ORANGE), "os", (-0.13, 0.13), strict=True
        ):
            rules = table.dropna()
            errors = (rules[column] - rules[f"{column}_low"], rules[f"{column}_high"] - rules[column])
            places = np.arange(len(rules)) + shift
            axes.errorbar(rules[column], places, xerr=errors, fmt=marker, color=colour, label=f"{name} instances")
        axes.axvline(1, color="0.4", linewidth=0.8)
        axes.set(xlabel=f"{title}, as a multiple of rule “first”", yticks=range(len(rules)), yticklabels=rules.index)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def draw_quality_against_time(runs: dict[str, pd.DataFrame], results: Results, path: Path) -> None:
    """Medians over runs. A search's seconds leave out the value table; those of `solve` include it."""
    neighbourhoods = runs["neighbourhoods"].query("pivoting == 'first_optimal'")
    starts = runs["starts"].query("neighbourhood == 'cycle_preserving' and start != 'random'")
    rivals = runs["metaheuristics"].query("algorithm != 'local_search'")
    searches, boxes = (rivals[rivals.neighbourhood == name] for name in ("reputation_preserving", "-"))
    groups = (
        ("neighbourhoods, from a random start", BLUE, "o", neighbourhoods, "neighbourhood"),
        ("other starts, then cycle_preserving", GREEN, "s", starts, "start"),
        ("over reputation_preserving, 200,000 evaluations", PURPLE, "D", searches, "algorithm"),
        ("black boxes, 200,000 evaluations", ORANGE, "^", boxes, "algorithm"),
    )
    figure = Figure(figsize=(8.5, 5.4), layout="constrained")
    quality, effort = figure.subplots(1, 2, sharey=True)
    names = ["solve (gap 0 by definition)"]
    quality.plot(LOWEST_GAP, 0, "*", color="black", markersize=12)
    effort.plot(seconds_to_solve(results), 0, "*", color="black", markersize=12)
    for title, colour, marker, frame, column in groups:
        medians = frame.groupby(column)[["seconds", "gap"]].median().sort_values("gap").clip(lower=LOWEST_GAP)
        places = len(names) + np.arange(len(medians))
        quality.plot(medians.gap, places, marker, color=colour, label=title)
        effort.plot(medians.seconds, places, marker, color=colour)
        names += list(medians.index)
    quality.set(xscale="log", xlabel="Median gap to the best known J", yticks=range(len(names)), yticklabels=names)
    effort.set(xscale="log", xlabel="Median CPU seconds of a run")
    quality.invert_yaxis()
    quality.xaxis.set_major_formatter(lambda gap, _: f"{'≤' * int(gap < 1.01 * LOWEST_GAP)}{100 * gap:g}%")
    effort.xaxis.set_major_formatter(lambda seconds, _: f"{seconds:g}")
    for axes in (quality, effort):
        axes.grid(color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def seconds_to_solve(results: Results) -> float:
    compile_kernels()
    seconds = []
    for name in results.runs.instance.unique():
        instance = results.best_known(name).instance
        value_table.cache_clear()
        started = time.thread_time()
        mvfexp.solve(instance)
        seconds.append(time.thread_time() - started)
    print(f"\nsolve, with its table: a median of {np.median(seconds):.3f} s")
    return float(np.median(seconds))
