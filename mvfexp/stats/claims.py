"""One variant against another in one measure. A claim's number, interval and test all concern the same quantity.

An effort is compared by its logarithm, so that every instance weighs alike: the mean, and Wilcoxon's test.
A gap has no upper bound, and one instance can make its mean, so gaps go by the median and the sign test.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from mvfexp.report.contrast import MARGIN, ROUNDING, Outcome, differences, dominating, outcome
from mvfexp.stats.intervals import Estimate, mean_estimate, median_estimate
from mvfexp.stats.pairing import Paired
from mvfexp.stats.significance import ALPHA, Floats, holm, instances_needed, sign_test, signed_rank_test

GAP = "gap"
# A difference in gap below a tenth of a percentage point is no reason to prefer a variant.
NEGLIGIBLE_GAP = 0.001
# The chance with which the number of instances that the verdict suggests would show the effect seen so far.
POWER = 0.8


@dataclass(frozen=True)
class Claim:
    """Lower is better in every measure."""

    variant: str
    against: str
    measure: str
    sizes: "pd.Series[float]"  # by instance: the logarithm of the ratio of efforts, or the difference in gap
    estimate: Estimate  # on the same scale
    p: float  # corrected for the size of the family
    side: int  # the sign that the test has shown, or 0
    family: int  # how many claims were tested together

    def reversed(self) -> "Claim":
        sizes, estimate = 0.0 - self.sizes, self.estimate.negated()
        return Claim(self.against, self.variant, self.measure, sizes, estimate, self.p, -self.side, self.family)

    @property
    def outcome(self) -> Outcome:
        if self.measure != GAP or not self.side:
            return outcome(np.asarray(self.sizes), self.estimate, self.side)
        if self.side * self.sizes.mean() < -NEGLIGIBLE_GAP:
            return "mixed"
        return "lower" if self.side < 0 else "higher"

    @property
    def by_count(self) -> bool:
        """Whether the test shows a difference in gap that the median hides, because many instances tie."""
        return self.measure == GAP and self.side != 0 and self.estimate.low <= 0 <= self.estimate.high

    @property
    def effect(self) -> Estimate:
        return self.estimate if self.measure == GAP else self.estimate.exp()

    @property
    def half_width(self) -> float:
        """Of the interval's longer side: a share of the ratio, or for a gap, of the best known J."""
        value, low, high = self.estimate
        if math.isnan(low):
            return math.inf
        reach = max(high - value, value - low)
        return reach if self.measure == GAP else math.expm1(min(reach, 700))

    @property
    def margin(self) -> float:
        return NEGLIGIBLE_GAP if self.measure == GAP else math.log1p(MARGIN)

    @property
    def alike(self) -> bool:
        enough = len(self.sizes) >= instances_needed(1)
        return enough and self.estimate.within(self.margin) and bool(abs(self.sizes.median()) <= self.margin)

    @property
    def behind(self) -> list[str]:
        """The instances that pull the mean away from the test."""
        return dominating(-self.side * self.sizes)

    def count(self, side: int, beyond: float = 0.0) -> int:
        return int((side * self.sizes > beyond).sum())

    @property
    def instances_to_tell(self) -> int:
        """About how many instances would show a difference like the one seen, or else that there is little."""
        n, fewest = len(self.sizes), instances_needed(self.family)
        if n < 2:
            return fewest
        z = float(scipy.special.ndtri(POWER) - scipy.special.ndtri(ALPHA / 2 / self.family))
        if self.measure == GAP:
            # The sign test sees wins and losses alone; a lead of under one instance in ten is not worth finding.
            signs = np.sign(self.sizes.to_numpy())
            spread, size = signs.std(ddof=1), max(abs(signs.mean()), 0.1)
        else:
            spread, size = self.sizes.std(), max(abs(self.estimate.value), self.margin - abs(self.estimate.value))
        needed = max(math.ceil((z * spread / size) ** 2), fewest, math.ceil(1.5 * n))
        step: int = 10 ** max(0, len(str(needed)) - 2)
        return math.ceil(needed / step) * step


def claims(paired: Paired, measure: str, variants: Sequence[str], against: str) -> dict[str, Claim]:
    """Each variant against the same one, with Holm's correction over them."""
    sizes = [differences(paired, one, against, "difference" if measure == GAP else "ratio").sizes for one in variants]
    tests = [_test(own, measure) for own in sizes]
    corrected = holm(np.array([p for p, _ in tests])).tolist()
    estimate = median_estimate if measure == GAP else mean_estimate
    return {
        one: Claim(
            one, against, measure, pd.Series(own, paired.means.index), estimate(own), p, side * (p < ALPHA), len(tests)
        )
        for one, own, (_, side), p in zip(variants, sizes, tests, corrected, strict=True)
    }


def _test(sizes: Floats, measure: str) -> tuple[float, int]:
    if measure != GAP:
        return signed_rank_test(sizes, np.full(len(sizes), ROUNDING))
    higher, lower = int((sizes > 0).sum()), int((sizes < 0).sum())
    return sign_test(higher, lower), int(np.sign(higher - lower))
