"""A figure made of narrow cells, and the look that all figures share.

A cell holds its own labels and is as wide as a phone, so the page can set cells side by side or one below another,
and two of them fill the width of a paper. Margins are set in inches: a layout engine would draw each figure twice.
"""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from mvfexp.errors import InputError
from mvfexp.inputs.text import decode, read_bytes
from mvfexp.report.plots.colours import CYCLE, GRID, INK, PAPER
from mvfexp.report.plots.lettering import FAMILIES, FONT_SIZE, SMALL, find_fonts, fitted, text_width

# In inches.
CELL_WIDTH = 3.3
LINE = 0.15
BELOW_A_PANEL = 0.45
ABOVE_A_TITLE = 0.13
KEY_SAMPLE = 0.6

LARGEST_STYLE = 1_000_000  # bytes

LOOK = {
    "font.family": FAMILIES[0],  # each font that is named gets embedded, so `find_fonts` adds others only for need
    "font.size": FONT_SIZE,
    **dict.fromkeys(["text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"], INK),
    "figure.facecolor": PAPER,
    "axes.facecolor": "none",
    "axes.prop_cycle": f"cycler(color={CYCLE})",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
}
# No style changes these.
FIXED = {
    # A `$` or a `_` in a user's name is not mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "mvfexp",
}
# Without dates, the same runs give the same bytes.
METADATA = {"svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]), "pdf": {"CreationDate": None}, "png": {}}


@contextmanager
def house_style(style: Any = None) -> Iterator[None]:
    """Draw and render inside this, so that no matplotlibrc changes a report. A user's `style` goes on top of ours."""
    with matplotlib.style.context(["default", LOOK]), warnings.catch_warnings():
        if style is not None:
            _use(style)
        matplotlib.style.use(FIXED)
        # `find_fonts` says this once, and with a way out.
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        yield


def _use(style: Any) -> None:
    with TemporaryDirectory() as folder:
        if isinstance(style, str | Path) and (path := Path(style).expanduser()).is_file():
            # Matplotlib reads plain UTF-8 only, and would skip the line after a byte order mark.
            style = Path(folder, path.name)
            style.write_text(decode(read_bytes(path, LARGEST_STYLE), path), encoding="utf-8")
        try:
            matplotlib.style.use(style)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"style: {error}") from None


class Style(NamedTuple):
    """The look of a series: a line, unless its width is 0, and perhaps a marker."""

    colour: str
    width: float = 1.1
    dashes: tuple[float, ...] = ()
    marker: str = ""
    size: float = 4.5

    def keywords(self) -> dict[str, Any]:
        line = {"linestyle": (0, self.dashes) if self.dashes else "-", "linewidth": self.width}
        return {"color": self.colour, "marker": self.marker, "markersize": self.size, "markeredgewidth": 0, **line}


class Cell(NamedTuple):
    """A title, and below it a panel of each height, in inches."""

    title: str
    heights: Sequence[float]


class Sheet:
    """Cells in rows. `axes[cell]` lists a cell's panels from the top, and `key` names the series of all cells.

    `left` and `right` are a cell's margins, and `headroom` is kept free below its title, as for a legend.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        *,
        key: dict[str, Style] | None = None,
        heading: str = "",
        columns: int = 2,
        left: float = 0.62,
        right: float = 0.2,
        headroom: float = 0.0,
    ) -> None:
        self.key = key or {}
        columns = min(columns, len(cells))
        width = columns * CELL_WIDTH
        titles = [fitted(cell.title, (CELL_WIDTH - 0.2) / 1.1) for cell in cells]
        above = headroom + ABOVE_A_TITLE + LINE * max(len(title.splitlines()) for title in titles)
        heights = [above + sum(cell.heights) + BELOW_A_PANEL * len(cell.heights) for cell in cells]
        rows = [max(heights[first : first + columns]) for first in range(0, len(cells), columns)]

        self._heading = fitted(heading, width - 0.3)
        self._key_labels = [fitted(label, CELL_WIDTH - KEY_SAMPLE - 0.1) for label in self.key]
        self._key_columns = int(width // (max(map(text_width, self._key_labels), default=0) + KEY_SAMPLE))
        tallest = max((label.count("\n") + 1 for label in self._key_labels), default=0)
        foot = 0.08 + 1.2 * LINE * tallest * math.ceil(len(self.key) / self._key_columns)
        height = sum(rows) + foot + (LINE * len(self._heading.splitlines()) + 0.1 if heading else 0)

        # The layout is made for FONT_SIZE, and grows with a style's larger type.
        sizes = (rcParams[key] for key in ("font.size", "axes.labelsize", "xtick.labelsize", "ytick.labelsize"))
        scale = max(FontProperties(size=size).get_size_in_points() for size in sizes) / FONT_SIZE
        self.inches = width, height
        self.figure = _NotebookFigure(figsize=(scale * width, scale * height))
        self.axes: list[list[Axes]] = []
        self._frames: list[Bbox] = []
        for place, (cell, title) in enumerate(zip(cells, titles, strict=True)):
            x, top = place % columns * CELL_WIDTH, foot + sum(rows[place // columns :])
            frame = (x, top - heights[place], CELL_WIDTH, heights[place])
            self._frames.append(Bbox.from_bounds(*(scale * length for length in frame)))
            self.axes.append(list(self._stack(cell.heights, x + left, top - above, CELL_WIDTH - left - right)))
            # Over the labels too, so that a title has the cell's whole width.
            offset = (0.08 - left) / (CELL_WIDTH - left - right)
            self.axes[-1][0].set_title(
                title,
                x=offset,
                ha="left",
                fontsize=scale * (FONT_SIZE + 0.5),
                pad=scale * (7 + 72 * headroom),
                linespacing=1.0,
            )

    @property
    def panels(self) -> list[Axes]:
        """The top panel of each cell."""
        return [stack[0] for stack in self.axes]

    @cached_property
    def whole(self) -> Figure:
        """The figure with its heading and key."""
        self.figure.text(0.012, 0.99, self._heading, va="top")
        if handles := [Line2D([], [], **style.keywords()) for style in self.key.values()]:
            blank = [""] * len(handles)
            legend = self.figure.legend(handles, blank, loc="lower center", ncols=self._key_columns, columnspacing=1)
            # Set afterwards, because Matplotlib before 3.10 hides a label that begins with an underscore.
            for text, label in zip(legend.get_texts(), self._key_labels, strict=True):
                text.set_text(label)
        find_fonts(self.figure)
        return self.figure

    def render(self, file_type: str) -> bytes:
        """The whole sheet, as `pdf`, `png` or `svg`."""
        return _saved(self.whole, file_type)

    def render_cells(self, *, transparent: bool) -> list[bytes]:
        """Each cell alone, as SVG."""
        pictures, parts = [], [*self.whole.axes, *self.whole.legends, *self.whole.texts]
        for own, frame in zip(self.axes, self._frames, strict=True):
            for part in parts:
                part.set_visible(part in own)
            pictures.append(_saved(self.whole, "svg", bbox_inches=frame, facecolor="none" if transparent else "auto"))
        for part in parts:
            part.set_visible(True)
        return pictures

    def _stack(self, heights: Sequence[float], x: float, top: float, width: float) -> Iterator[Axes]:
        across, up = self.inches
        for height in heights:
            axes = self.figure.add_axes((x / across, (top - height) / up, width / across, height / up))
            # Fixed places spare Matplotlib from measuring every tick label, and line the panels' labels up.
            axes.xaxis.set_label_coords(0.5, -0.22 / height)
            axes.yaxis.set_label_coords(-0.44 / width, 0.5)
            yield axes
            top -= height + BELOW_A_PANEL


class _NotebookFigure(Figure):
    """Shows itself in a notebook that has not loaded pyplot."""

    def _repr_png_(self) -> bytes:
        return _saved(self, "png")


def _saved(figure: Figure, file_type: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_type, dpi=200, metadata=METADATA[file_type], **options)
    return buffer.getvalue()
