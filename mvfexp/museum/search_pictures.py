"""Pictures of searches: which interval each subproblem took, and where the evaluations went."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mvfexp.formats import counted
from mvfexp.museum.pictures import draw_over_time, policy_cell
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, FAINT, GREEN, INK, ORANGE
from mvfexp.report.plots.rows import label_values, listing
from mvfexp.report.plots.sheet import Cell, Sheet, Style

if TYPE_CHECKING:
    from mvfexp.museum.search.result import PolicyResult

HEIGHT = 2.3  # inches
KEY = {"improved the policy": Style(BLUE, 2.5), "found nothing better": Style(FAINT, 2.5)}
PART_COLOURS = {"start": GREEN, "cycle": BLUE, "tail": ORANGE, "other": FAINT}


class Steps(NamedTuple):
    """`first` may hold only the first of a search's subproblems."""

    first: pd.DataFrame
    subproblems: int


def search_picture(result: "PolicyResult", title: str) -> Sheet:
    """The start and the result, and below them the subproblems in order, with J after each.

    An algorithm that poses no subproblems gets its best J against its evaluations instead.
    """
    steps, policies = result.steps, {"Start": result.start, "Result": result.policy}
    below = (
        [_order_cell("In order", Steps(steps, len(steps))), Cell("J after each", [HEIGHT])]
        if len(steps)
        else [Cell("", [HEIGHT])]
    )
    cells = [*(policy_cell(name, policy) for name, policy in policies.items()), *below]
    sheet = Sheet(cells, heading=title, key=KEY if len(steps) else None)
    draw_over_time(list(policies.values()), sheet.axes[:2])
    progress = sheet.panels[-1]
    if len(steps):
        _draw_order(sheet.panels[2], steps, result.start.instance.T_bar, len(steps))
        progress.plot([result.start.J, *steps["J"]], range(len(steps) + 1), color=INK, drawstyle="steps-pre")
        progress.set_xlabel("J")
        _count_downwards(progress, len(steps))
    else:
        spent, J = [step.evaluations for step in result.trace], [step.J for step in result.trace]
        progress.plot([*spent, result.evaluations], [*J, J[-1]], color=INK, drawstyle="steps-post")
        progress.set(xlabel="evaluations", ylabel="best J so far")
        scales.linear(progress.yaxis)
    scales.linear(progress.xaxis, 4)
    return sheet


def orders_side_by_side(searches: Mapping[str, Steps], horizon: float) -> Sheet:
    """A cell for each search from one start. All have one scale, so a search that ends sooner is shorter."""
    sheet = Sheet([_order_cell(name, search) for name, search in searches.items()], key=KEY)
    longest = max(len(search.first) for search in searches.values())
    for axes, search in zip(sheet.panels, searches.values(), strict=True):
        _draw_order(axes, search.first, horizon, longest)
    return sheet


def effort_split(shares: pd.DataFrame) -> Sheet:
    shares = shares.loc[:, shares.sum() > 0]
    sheet = listing([("", list(shares.index))], key={part: Style(PART_COLOURS[part], 5) for part in shares.columns})
    axes, lefts = sheet.panels[0], shares.cumsum(axis=1) - shares
    for part in shares.columns:
        axes.barh(range(len(shares)), shares[part], 0.65, lefts[part], color=PART_COLOURS[part])
    axes.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
    axes.set_xlim(0, 1)
    label_values(axes, "share of a run's evaluations, mean")
    return sheet


def _order_cell(name: str, search: Steps) -> Cell:
    drawn, improving = len(search.first), (search.first["gain"] > 0).sum()
    detail = f"the first {drawn:,} drawn" if drawn < search.subproblems else f"{improving:,} improving"
    return Cell(f"{name}: {counted(search.subproblems, 'subproblem')}, {detail}", [HEIGHT])


def _draw_order(axes: Axes, steps: pd.DataFrame, horizon: float, rows: int) -> None:
    width = float(np.clip(0.8 * 72 * HEIGHT / rows, 0.5, 5))
    improved = (steps["gain"] > 0).to_numpy()
    times = steps[["start_time", "end_time"]].assign(pen_up=np.nan).to_numpy(float)
    numbers = np.repeat(np.arange(1, len(steps) + 1)[:, None], 3, axis=1)
    for own, colour in ((~improved, FAINT), (improved, BLUE)):
        axes.plot(times[own].ravel(), numbers[own].ravel(), color=colour, linewidth=width, solid_capstyle="butt")
    axes.set(xlim=(0, horizon), xlabel="time t that the interval covers")
    scales.linear(axes.xaxis)
    _count_downwards(axes, rows)


def _count_downwards(axes: Axes, rows: int) -> None:
    axes.set(ylim=(1.02 * rows + 0.5, 0), ylabel="subproblem")
    scales.linear(axes.yaxis, whole=True)
