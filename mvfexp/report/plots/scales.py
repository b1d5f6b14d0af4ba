"""Axes for efforts and gaps, with few ticks and plain numbers on them."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

MOST_TICKS = 5
ROUND_STEPS = (1, 2, 5, 10)
# Gaps below this are drawn on a linear scale, so that 0 and a negative gap have a place.
LINEAR_BELOW = 1e-4


def logarithmic_x(axes: Axes, low: float, high: float) -> None:
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    _mark_logarithmic(axes.xaxis, low, high)


def logarithmic_y(axes: Axes, low: float, high: float) -> None:
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    _mark_logarithmic(axes.yaxis, low, high)


def share_y(axes: Axes) -> None:
    axes.set_ylim(-0.03, 1.03)
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1], ["0%", "25%", "50%", "75%", "100%"])


def gap_y(axes: Axes, gaps: ArrayLike, *, from_zero: bool = False) -> None:
    """Fit the vertical axis to these gaps: linear if they are of one size, and otherwise logarithmic down to 0.01%."""
    low, high = finite_range(gaps, default=(0.0, 1.0))
    if high > 30 * max(low, LINEAR_BELOW):
        axes.set_yscale("symlog", linthresh=LINEAR_BELOW, linscale=0.6)
        bottom = low / 1.5 if low > LINEAR_BELOW else min(1.5 * low, 0) - LINEAR_BELOW / 4
        axes.set_ylim(bottom, 1.5 * high)
        decades = math.log10(high / max(bottom, LINEAR_BELOW))
        powers = [10.0**power for power in range(-4, 5, 1 if decades < MOST_TICKS else 2)]
        axes.yaxis.set_major_locator(FixedLocator([0, *powers, *(-power for power in powers)]))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        low = min(low, 0.0) if from_zero else low
        padding = max(0.08 * (high - low), LINEAR_BELOW / 10)
        axes.set_ylim(low - padding, high + padding)
        axes.yaxis.set_major_locator(MaxNLocator(MOST_TICKS, steps=ROUND_STEPS))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{round(100 * gap, 8) + 0:,g}%".replace("-", "−")))


def difference_x(axes: Axes, points: ArrayLike) -> None:
    """For differences in gap. Beyond 100 points the scale is logarithmic from 1, or small effects would vanish."""
    widest = max(map(abs, finite_range(points, default=(0.0, 0.0))))
    if widest > 100:
        axes.set_xscale("symlog", linthresh=1)
        axes.xaxis.set_major_locator(FixedLocator([-1000, -10, 0, 10, 1000]))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}".replace("-", "−")))


def finite_range(values: ArrayLike, default: tuple[float, float]) -> tuple[float, float]:
    array = np.asarray(values, dtype=float)
    finite = array[np.isfinite(array)]
    return (float(finite.min()), float(finite.max())) if finite.size else default


def _mark_logarithmic(axis: Axis, low: float, high: float) -> None:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks: Sequence[float] = []
    for digits in ((1,), (1, 3), (1, 2, 5), (1, 2, 3, 5, 7)):
        ticks = [tick for power in powers for digit in digits if low <= (tick := digit * 10.0**power) <= high]
        if len(ticks) >= 3:
            break
    else:
        ticks = list(MaxNLocator(MOST_TICKS, steps=ROUND_STEPS).tick_values(low, high))
        ticks = [tick for tick in ticks if low <= tick <= high]
    ticks = ticks[:: math.ceil(len(ticks) / MOST_TICKS) or 1]
    as_powers = high / low > 100 and all(math.log10(tick) % 1 == 0 for tick in ticks)
    labels = [f"$10^{{{round(math.log10(tick))}}}$" if as_powers else f"{tick:,.10g}" for tick in ticks]
    axis.set_ticks(ticks, labels, parse_math=True)
    axis.set_minor_locator(NullLocator())
