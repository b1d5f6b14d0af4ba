"""Axes for efforts, ratios and gaps, with few ticks and plain numbers on them."""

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


def linear(axis: Axis, most_ticks: int = MOST_TICKS, *, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(most_ticks, steps=ROUND_STEPS, integer=whole))
    axis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))


def share_y(axes: Axes) -> None:
    axes.set_ylim(-0.03, 1.03)
    axes.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])


def gap_y(axes: Axes, gaps: ArrayLike, *, as_percent: bool) -> None:
    """Fit the vertical axis to these gaps: linear if they are of one size, and otherwise logarithmic.

    That goes down to 0.01%, or in the units of J to the smallest gap.
    """
    low, high = finite_range(gaps, default=(0.0, 1.0))
    sizes = np.abs(np.asarray(gaps, dtype=float))
    smallest = max(finite_range(sizes[sizes > 0], default=(1.0, 1.0))[0], 1e-30 * high)
    least = LINEAR_BELOW if as_percent else 10.0 ** math.floor(math.log10(smallest))
    if high > 8 * max(low, 4 * least):
        axes.set_yscale("symlog", linthresh=least, linscale=0.6)
        bottom = low / 1.5 if low > least else min(1.5 * low, 0) - least / 4
        axes.set_ylim(bottom, 1.5 * high)
        decades = math.log10(high / max(bottom, least))
        exponents = range(round(math.log10(least)), math.ceil(math.log10(high)) + 1, 1 + int(decades // MOST_TICKS))
        ticks = [digit * 10.0**power for power in exponents for digit in ((1, 3) if decades < 2.5 else (1,))]
        axes.yaxis.set_major_locator(FixedLocator([0, *ticks, *(-tick for tick in ticks)]))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        padding = max(0.08 * (high - low), 1e-3 if as_percent else least / 10)
        axes.set_ylim(low - padding, high + padding)
        axes.yaxis.set_major_locator(MaxNLocator(MOST_TICKS, steps=ROUND_STEPS))
    in_words = (lambda gap: short(round(100 * gap, 8)) + "%") if as_percent else short
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: in_words(gap)))


def finite_range(values: ArrayLike, default: tuple[float, float]) -> tuple[float, float]:
    array = np.asarray(values, dtype=float)
    finite = array[np.isfinite(array)]
    return (float(finite.min()), float(finite.max())) if finite.size else default


def padded_range(positive: ArrayLike, least_ratio: float = 1.1) -> tuple[float, float]:
    """The limits of a logarithmic axis that holds these values, and is never too short to read."""
    low, high = finite_range(positive, default=(1.0, 1.0))
    margin = max((high / low) ** 0.05, math.sqrt(least_ratio * low / high))
    return low / margin, high * margin


def short(value: float) -> str:
    """A tick's number, such as 0.5, 2,000 or 30k. Exponents in small type would not be legible on a phone."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e12:
            return short(value / size) + letter
    return f"{value + 0.0:,.6g}".replace("e-0", "e-").replace("-", "−")


def _mark_logarithmic(axis: Axis, low: float, high: float) -> None:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks: Sequence[float] = []
    for digits in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        ticks = [tick for power in powers for digit in digits if low <= (tick := digit * 10.0**power) <= high]
        if len(ticks) >= 3:
            break
    else:
        ticks = list(MaxNLocator(MOST_TICKS - 1, steps=ROUND_STEPS).tick_values(low, high))
        ticks = [tick for tick in ticks if low <= tick <= high]
    # When ticks are thinned, 1 stays: on an axis of ratios it means no effect.
    stride = math.ceil(len(ticks) / MOST_TICKS) or 1
    ticks = ticks[(ticks.index(1) % stride if 1 in ticks else 0) :: stride]
    axis.set_minor_locator(NullLocator())
    axis.set_ticks(ticks, list(map(short, ticks)))
