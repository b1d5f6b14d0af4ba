"""Pictures of searches: which interval each subproblem took, from the first at the top to the last at the bottom."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mvfexp.formats import counted
from mvfexp.museum.pictures import draw_over_time, policy_cell
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import BLUE, FAINT, INK
from mvfexp.report.plots.sheet import Cell, Sheet, Style
from mvfexp.report.why import Orders, Search

if TYPE_CHECKING:
    from mvfexp.search.result import SearchResult

HEIGHT = 2.3  # inches
KEY = {"improved the policy": Style(BLUE, 2.5), "found nothing better": Style(FAINT, 2.5)}


def search_picture(result: "SearchResult", title: str) -> Sheet:
    """The start and the result, and below them the subproblems in order, with J after each.

    An algorithm that poses no subproblems gets its best J against its evaluations instead.
    """
    steps, policies = result.steps, {"Start": result.start, "Result": result.policy}
    below = (
        [_order_cell("In order", Search(steps, len(steps))), Cell("J after each", [HEIGHT])]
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


def orders_side_by_side(orders: Orders) -> Sheet:
    """A cell for each search from one start. All have one scale, so a search that ends sooner is shorter."""
    sheet = Sheet([_order_cell(name, search) for name, search in orders.searches.items()], key=KEY)
    longest = max(len(search.steps) for search in orders.searches.values())
    for axes, search in zip(sheet.panels, orders.searches.values(), strict=True):
        _draw_order(axes, search.steps, orders.horizon, longest)
    return sheet


def _order_cell(name: str, search: Search) -> Cell:
    drawn, improving = len(search.steps), (search.steps["gain"] > 0).sum()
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
