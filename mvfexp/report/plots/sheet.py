"""A figure with a grid of panels, and the look that all figures share.

Margins are set in inches from the measured labels. Matplotlib's own layout engines would draw each figure twice more.
"""

import gc
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from mvfexp.report.plots.styles import Styles

FONT_SIZE = 9
SMALL = 8
GREY = "#777777"
LOOK = {
    # Both come with Matplotlib. The first matches Times, and is three times as quick to embed in a PDF.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE + 0.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    # A `$` in a user's name is not mathematics.
    "text.parse_math": False,
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "mvfexp",
}
# Without dates, the same runs give the same bytes.
METADATA = {"svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]), "pdf": {"CreationDate": None}, "png": {}}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and render inside this, so that no matplotlibrc changes a report."""
    with matplotlib.style.context(["default", LOOK]), warnings.catch_warnings():
        # The page leaves text to the browser, which has more scripts than Matplotlib's font.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        # Drawing makes much garbage. Without this, each collection would also search all that the libraries hold.
        gc.freeze()
        try:
            yield
        finally:
            gc.unfreeze()


class Sheet:
    """Panels of equal size in inches, `axes[row][column]`, with margins for labels and a legend."""

    def __init__(
        self,
        rows: int,
        columns: int,
        panel: tuple[float, float],
        *,
        left: float = 0.7,
        right: float = 0.2,
        between: tuple[float, float] = (0.75, 0.35),
    ) -> None:
        top, bottom = 0.3, 0.5
        width = left + columns * panel[0] + (columns - 1) * between[0] + right
        height = top + rows * panel[1] + (rows - 1) * between[1] + bottom
        self.figure = Figure(figsize=(width, height))
        grid = self.figure.add_gridspec(
            rows,
            columns,
            left=left / width,
            right=1 - right / width,
            bottom=bottom / height,
            top=1 - top / height,
            wspace=between[0] / panel[0],
            hspace=between[1] / panel[1],
        )
        self.axes = [[self.figure.add_subplot(grid[row, column]) for column in range(columns)] for row in range(rows)]

    def render(self, file_type: str) -> bytes:
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format=file_type, dpi=200, metadata=METADATA[file_type])
        return buffer.getvalue()


def text_width(labels: Iterable[str]) -> float:
    """The width of the longest label, in inches."""
    font = FontProperties(size=FONT_SIZE)
    lines = (line for label in labels for line in label.splitlines())
    return max((text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines), default=0) / 72


def legend_width(labels: Iterable[str]) -> float:
    return text_width(labels) + 0.75


def add_legend(axes: Axes, variants: Sequence[str], styles: Styles, *, lines: bool = True) -> None:
    """Name the variants to the right of a panel."""
    handles = []
    for variant in variants:
        style = styles.of[variant]
        handles.append(Line2D([], [], color=style.colour, marker=style.marker, dashes=style.dashes))
        if not lines:
            handles[-1].set_linestyle("none")
    legend = axes.legend(handles, [""] * len(handles), loc="upper left", bbox_to_anchor=(1.03, 1), borderaxespad=0)
    # Set afterwards, because Matplotlib before 3.10 hides a label that begins with an underscore.
    for text, variant in zip(legend.get_texts(), variants, strict=True):
        text.set_text(variant)


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Make the vertical axis a list, with row 0 at the top."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
