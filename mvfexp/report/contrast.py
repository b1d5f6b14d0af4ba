"""One variant against another, instance by instance: the evidence that `compare` and the verdict both judge."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mvfexp.stats.intervals import Estimate
from mvfexp.stats.pairing import Paired
from mvfexp.stats.significance import Floats, without_ties

Effect = Literal["ratio", "difference"]
Outcome = Literal["lower", "higher", "mixed", "tied", "open"]

# Two variants are called alike if they are shown to be this close.
MARGIN = 0.05
# As a share of two values: how far rounding may have moved their difference.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Differences:
    """Of variant a from variant b, by instance. A tie is exactly 0."""

    plain: Floats  # a − b
    sizes: Floats  # what the effect averages: log(a / b) for a ratio, and else a − b
    larger: Floats  # of |a| and |b|


def differences(paired: Paired, a: object, b: object, effect: Effect) -> Differences:
    first, second = (paired.means.columns.get_loc(variant) for variant in (a, b))
    means, tolerances = paired.means.to_numpy().T, paired.tolerances.to_numpy().T
    plain = without_ties(means[first] - means[second], np.maximum(tolerances[first], tolerances[second]))
    sizes = np.where(plain == 0, 0.0, np.log(means[first]) - np.log(means[second])) if effect == "ratio" else plain
    return Differences(plain, sizes, np.maximum(np.abs(means[first]), np.abs(means[second])))


def outcome(sizes: Floats, estimate: Estimate, side: int) -> Outcome:
    """What may be claimed of a against b. `side` is the sign that a test has shown, or 0 if it has shown none.

    A claim needs the test and the interval together. If the interval does not follow the test, the result is mixed.
    """
    if not sizes.any():
        return "tied"
    if side == 0:
        return "open"
    if side < 0:
        return "lower" if estimate.high < 0 else "mixed"
    return "higher" if estimate.low > 0 else "mixed"


def dominating(amounts: "pd.Series[float]") -> list[str]:
    """The fewest instances that hold more than half of the positive amounts, the largest first."""
    positive = amounts[amounts > 0].sort_values(ascending=False, kind="stable")
    return list(positive.index[: int((positive.cumsum() <= positive.sum() / 2).sum()) + 1])
