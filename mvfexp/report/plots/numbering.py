"""Numbers beside the dots of a scatter, each clear of the others, and never in doubt as to its dot."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from mvfexp.report.plots.colours import GREY
from mvfexp.report.plots.lettering import POINTS_PER_INCH, SMALL
from mvfexp.stats.significance import Floats

# In points: half the width of a digit, half its height, and a dot's radius with some air.
_HALF_DIGIT, _HALF_HEIGHT, _DOT = 2.2, 4.2, 3.0
# Where a number may go, from the nearest ring outwards, and in each ring from above its dot.
_NEAREST = 8.5
_TURNS = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 22, 158, 292, 248, 338, 202])
_OFFSETS = np.vstack(
    [radius * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) for radius in (_NEAREST, *range(16, 80, 8))]
)


def number_dots(axes: Axes, dots: Floats) -> None:
    """From 1, once the axes have their scales. A number that is not plainly nearest to its own dot gets a line."""
    to_points = POINTS_PER_INCH / axes.figure.dpi
    centres, (low, high) = axes.transData.transform(dots) * to_points, axes.bbox.get_points() * to_points
    taken = [(centre, np.array([_DOT, _DOT])) for centre in centres]
    for line in (line for line in axes.lines if line.get_linewidth() and len(line.get_path()) > 1):
        corners = Path(axes.transData.transform(line.get_path().vertices) * to_points)
        taken += [(point, np.zeros(2)) for point in np.asarray(corners.interpolated(30).vertices)]
    for index, centre in enumerate(centres):
        spots, half = centre + _OFFSETS, np.array([_HALF_DIGIT * len(str(index + 1)), _HALF_HEIGHT])
        is_free = ((spots - half > low) & (spots < high + 2)).all(axis=1)
        for other, other_half in taken:
            is_free &= (np.abs(spots - other) > half + other_half).any(axis=1)
        others = np.delete(centres, index, axis=0)
        is_near = np.arange(len(spots)) < len(_TURNS)
        is_plain = is_near & (np.linalg.norm(spots[:, None] - others, axis=2).min(axis=1) > 1.6 * _NEAREST)
        # The first that is free, and that is plain or else far enough for a line.
        chosen = int(np.argmax(is_free & (is_plain | ~is_near)))
        leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 1.5}
        axes.annotate(
            str(index + 1),
            tuple(dots[index]),
            tuple(_OFFSETS[chosen]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=SMALL,
            bbox={"pad": 0, "facecolor": "none", "edgecolor": "none"},
            arrowprops=None if is_plain[chosen] else leader,
        )
        taken.append((spots[chosen], half))
        if not is_plain[chosen]:
            taken += [(centre + share * _OFFSETS[chosen], np.ones(2)) for share in np.linspace(0.3, 0.8, 6)]
