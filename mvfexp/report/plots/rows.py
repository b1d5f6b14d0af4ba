"""Sheets whose panels are lists: a row for each variant, with its name on the left."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from mvfexp.report.plots.lettering import FONT_SIZE, fitted, text_width
from mvfexp.report.plots.sheet import CELL_WIDTH, LINE, Cell, Sheet, Style

# In inches.
NARROWEST_PANEL = 1.2
NAME_MARGIN = 0.16


def listing(
    names: Sequence[tuple[str, Sequence[str]]],
    *,
    row_height: float = 0.19,
    right: float = 0.2,
    key: Mapping[str, Style] | None = None,
) -> Sheet:
    """A cell for each (title, names). A name's row is at y = its position, with 0 at the top."""
    labels = [[fitted(name, CELL_WIDTH - NAME_MARGIN - NARROWEST_PANEL - right) for name in own] for _, own in names]
    heights = [[max(row_height, 0.05 + LINE * len(label.splitlines())) for label in own] for own in labels]
    cells = [Cell(title, [sum(own)]) for (title, _), own in zip(names, heights, strict=True)]
    widest = max(text_width(label) for own in labels for label in own)
    sheet = Sheet(cells, key=dict(key or {}), left=max(0.5, NAME_MARGIN + widest), right=right)
    for axes, own, own_heights in zip(sheet.panels, labels, heights, strict=True):
        # The axis is stretched where a name takes several lines.
        rows, inches = np.arange(len(own) + 1) - 0.5, np.cumsum([0, *own_heights])
        axes.set_yscale(
            "function", functions=(partial(np.interp, xp=rows, fp=inches), partial(np.interp, xp=inches, fp=rows))
        )
        axes.set_yticks(range(len(own)), own, fontsize="medium", linespacing=1.0)
        axes.set_ylim(rows[-1], rows[0])
        axes.spines["left"].set_visible(False)
        axes.grid(visible=False, axis="y")
    return sheet


def label_values(axes: Axes, words: str) -> None:
    """The words below a list's panel. If they are wider than it, they reach under the names."""
    inches = axes.bbox.width / axes.figure.dpi * FONT_SIZE / rcParams["font.size"]
    axes.set_xlabel(words, loc="center" if text_width(words) < inches else "right")
