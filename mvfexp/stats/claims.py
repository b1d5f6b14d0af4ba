"""One variant against another in one measure. Every verdict, table and figure reads the claims that are made here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from mvfexp.formats import listed
from mvfexp.stats.intervals import Estimate, mean_estimate, median_estimate
from mvfexp.stats.measures import Measure, Scale, Test
from mvfexp.stats.significance import ALPHA, Floats, holm, instances_needed, sign_test, signed_rank_test

# On fewer instances all may agree by chance, and then an interval has no width.
FEWEST_INSTANCES = 6
# As a share of two values: how far rounding may have moved their difference.
ROUNDING = 1e-13
# The chance with which the number of instances that a claim suggests would show the effect seen so far.
POWER = 0.8


class Conclusion(Enum):
    BETTER = auto()
    WORSE = auto()
    MIXED = auto()  # the test shows a difference, and the sizes do not follow it
    LARGE_GAINS = auto()  # the test shows none, but the large differences do
    LARGE_LOSSES = auto()
    TIED = auto()  # on every instance
    ALIKE = auto()  # shown to be within the margin
    OPEN = auto()


class Paired(NamedTuple):
    """Two variants' values on the same instances.

    Instances that a sweep made from one are one unit of evidence, and stand here as their mean, under that one's name.
    If there are any such, `members` has every instance's own values.
    """

    variant: Any
    against: Any
    instances: "pd.Index[Any]"
    ours: Floats
    theirs: Floats
    members: "Paired | None" = None

    def reversed(self) -> "Paired":
        members = self.members and self.members.reversed()
        return Paired(self.against, self.variant, self.instances, self.theirs, self.ours, members)


@dataclass(frozen=True, eq=False)
class Claim:
    """Attributes:
    sizes: by instance, on the measure's scale. A tie is exactly 0, and an infinite value gives an infinite size.
    p, p_alone: with and without Holm's correction for the `family` of so many claims.
    side: what the test shows: −1 that the variant is better, 1 that it is worse, and 0 neither.
    """

    measure: Measure
    paired: Paired
    sizes: Floats
    p: float
    p_alone: float
    side: int
    family: int
    alpha: float

    @property
    def variant(self) -> Any:
        return self.paired.variant

    @property
    def against(self) -> Any:
        return self.paired.against

    def reversed(self) -> "Claim":
        return replace(self, paired=self.paired.reversed(), sizes=0.0 - self.sizes, side=-self.side)

    @cached_property
    def by_instance(self) -> "Claim":
        """With the sizes of the paired `members`, to show them. Nothing may be concluded from these."""
        members = self.paired.members
        return replace(self, paired=members, sizes=_tested(self.measure, members)[0]) if members else self

    # The size of the difference

    @cached_property
    def mean(self) -> Estimate:
        finite = self.sizes[np.isfinite(self.sizes)]
        return mean_estimate(finite, self.alpha) if len(finite) else Estimate(math.nan)

    @cached_property
    def estimate(self) -> Estimate:
        """Of the quantity that the measure's test concerns."""
        return median_estimate(self.sizes, self.alpha) if self.measure.test is Test.SIGNS else self.mean

    @property
    def effect(self) -> Estimate:
        return self.estimate.exp() if self.measure.is_ratio else self.estimate

    def losses(self, beyond: float = 0.0) -> int:
        return int((self.measure.sense * self.sizes > beyond).sum())

    def wins(self, beyond: float = 0.0) -> int:
        return int((self.measure.sense * self.sizes < -beyond).sum())

    @property
    def worst_loss(self) -> float:
        return max(0.0, float((self.measure.sense * self.sizes).max()))

    @property
    def half_width(self) -> float:
        """Of the interval's longer side: a share of the ratio, or else on the measure's scale."""
        value, low, high = self.estimate
        if math.isnan(low):
            return math.inf
        reach = max(high - value, value - low)
        return math.expm1(min(reach, 700)) if self.measure.is_ratio else reach

    # What may be said of it

    @cached_property
    def conclusion(self) -> Conclusion:
        if not self.sizes.any():
            return Conclusion.TIED
        if self.side:
            if not self._sizes_follow_the_test():
                return Conclusion.MIXED
            return Conclusion.BETTER if self.side < 0 else Conclusion.WORSE
        if self.large_side:
            return Conclusion.LARGE_GAINS if self.large_side < 0 else Conclusion.LARGE_LOSSES
        return Conclusion.ALIKE if self.is_within_margin else Conclusion.OPEN

    @cached_property
    def large_side(self) -> int:
        """As `side`, for what ranks and signs overlook: a mean beyond the margin, or more large losses than gains.

        This guards against a recommendation, so the count is tested on one side, and nothing is corrected.
        """
        measure = self.measure
        if not measure.counts_large_losses or len(self.sizes) < FEWEST_INSTANCES:
            return 0
        if self.mean.low > measure.margin or self.mean.high < -measure.margin:
            return measure.sense * int(np.sign(self.mean.value))
        wins, losses = self.wins(measure.large), self.losses(measure.large)
        return int(np.sign(losses - wins)) if sign_test(wins, losses) / 2 < self.alpha else 0

    @cached_property
    def is_within_margin(self) -> bool:
        """Both the mean and the median must be, so that neither a few instances nor the many can hide the others."""
        if self.measure.scale is Scale.SHORTFALL:  # near 0, no difference is too small to matter
            return not self.sizes.any()
        if len(self.sizes) < FEWEST_INSTANCES or self.large_side or not np.isfinite(self.sizes).all():
            return False
        sizes, margin = self.sizes, self.measure.margin
        if self.measure.scale is Scale.DIFFERENCE:
            magnitudes = np.abs([self.paired.ours, self.paired.theirs])
            magnitudes[np.isinf(magnitudes)] = 0
            if not self.mean.within(margin * magnitudes.min(axis=0).mean()):
                return False
            # One large instance can set that margin, so each difference also counts as a share of its own values.
            sizes = sizes / np.where(magnitudes.any(axis=0), magnitudes.max(axis=0), 1.0)
        return mean_estimate(sizes, self.alpha).within(margin) and bool(abs(np.median(sizes)) <= margin)

    def _sizes_follow_the_test(self) -> bool:
        # Positive where an instance agrees with the test.
        direction = self.side * self.measure.sense
        if infinite := np.sign(direction * self.sizes[np.isinf(self.sizes)]).sum():
            return bool(infinite > 0)
        if self.measure.test is Test.SIGNS:
            return self.large_side != -self.side and direction * self.mean.value >= -self.measure.margin
        return min(direction * self.mean.low, direction * self.mean.high) > 0

    @property
    def outliers(self) -> list[Any]:
        """The instances that pull the mean away from the test."""
        return dominating(pd.Series(-self.side * self.measure.sense * self.sizes, self.paired.instances))

    @property
    def instances_to_tell(self) -> int:
        """About how many instances would show a difference like the one seen, or else that there is little."""
        n, fewest = len(self.sizes), instances_needed(self.family)
        if n < 2:
            return fewest
        z = float(scipy.special.ndtri(POWER) - scipy.special.ndtri(self.alpha / 2 / self.family))
        if self.measure.test is Test.SIGNS:
            # The sign test sees wins and losses alone; a lead of under one instance in ten is not worth finding.
            spread, size = np.sign(self.sizes).std(ddof=1), max(abs(np.sign(self.sizes).mean()), 0.1)
        else:
            seen = abs(self.mean.value)
            spread, size = self.sizes.std(ddof=1), max(seen, self.measure.margin - seen)
        needed = max(math.ceil((z * spread / size) ** 2), fewest, math.ceil(1.5 * n))
        step: int = 10 ** max(0, len(str(needed)) - 2)
        return math.ceil(needed / step) * step

    def in_words(self, *, as_a_and_b: bool = False) -> str:
        """The conclusion for a table: of the variant, or in one of pairs, of whichever of a and b is ahead."""
        margin = self.measure.margin_in_words
        is_ahead = (self.side or self.large_side) < 0
        letter = "a" if is_ahead else "b"
        standing = f"{letter} is better" if as_a_and_b else "better" if is_ahead else "worse"
        match self.conclusion:
            case Conclusion.TIED:
                return "tied on every instance"
            case Conclusion.ALIKE:
                return f"shown to be within {margin}"
            case Conclusion.OPEN:
                return "no difference shown"
            case Conclusion.BETTER | Conclusion.WORSE:
                return f"{standing}, but within {margin}" if self.is_within_margin else standing
            case Conclusion.LARGE_GAINS | Conclusion.LARGE_LOSSES if self.measure.is_ratio:
                return f"no difference shown by the test, but on average {standing}"
            case Conclusion.LARGE_GAINS | Conclusion.LARGE_LOSSES:
                return f"{standing} by large {'gains' if is_ahead or as_a_and_b else 'losses'}"
            case Conclusion.MIXED:
                mean = "points the other way" if self.side * self.measure.sense * self.mean.value < 0 else "is in doubt"
                usually = f"the ranks favour {letter}" if as_a_and_b else f"more often {standing}"
                cause = f", because of {listed(self.outliers, most=3)}" if self.outliers else ""
                return f"mixed: {usually}, but the mean {mean}{cause}"


def make_claims(measure: Measure, family: Sequence[Paired], alpha: float = ALPHA) -> list[Claim]:
    """A claim for each pair, with Holm's correction over them all."""
    tested = [_tested(measure, paired) for paired in family]
    corrected = holm(np.array([p for _, p, _ in tested])).tolist()
    return [
        Claim(measure, paired, sizes, p, p_alone, side if p < alpha else 0, len(family), alpha)
        for paired, (sizes, p_alone, side), p in zip(family, tested, corrected, strict=True)
    ]


def differences(measure: Measure, ours: Floats, theirs: Floats) -> Floats:
    """With ties as exactly 0. Two equal infinities tie."""
    with np.errstate(invalid="ignore"):
        plain = ours - theirs
    tolerance = np.maximum(measure.tie, measure.relative_tie * _larger_finite(ours, theirs))
    return np.where(np.abs(plain) > tolerance, plain, 0.0)


def dominating(amounts: "pd.Series[float]") -> list[Any]:
    """The fewest instances that hold more than half of the positive amounts, the largest first."""
    if (infinite := amounts[amounts == math.inf]).size:
        return list(infinite.index)
    positive = amounts[amounts > 0].sort_values(ascending=False, kind="stable")
    return list(positive.index[: int((positive.cumsum() <= positive.sum() / 2).sum()) + 1])


def _tested(measure: Measure, paired: Paired) -> tuple[Floats, float, int]:
    """The sizes, the p-value, and the side to which the test leans."""
    ours, theirs = paired.ours, paired.theirs
    sizes = plain = differences(measure, ours, theirs)
    if measure.is_ratio:
        sizes, both = plain.copy(), np.isfinite(plain) & (plain != 0)
        sizes[both] = np.log(ours[both]) - np.log(theirs[both])
    match measure.test:
        case Test.SIGNS:
            higher, lower = int((plain > 0).sum()), int((plain < 0).sum())
            p, sign = sign_test(higher, lower), int(np.sign(higher - lower))
        case Test.RANKED_SIZES:
            p, sign = signed_rank_test(sizes, np.full(len(sizes), ROUNDING))
        case Test.RANKED_DIFFERENCES:
            # A share such as 1 − J / J_best_known carries the rounding of numbers near 1.
            magnitudes = _larger_finite(ours, theirs) + (1 if measure.is_share else 0)
            p, sign = signed_rank_test(plain, ROUNDING * magnitudes)
    return sizes, p, measure.sense * sign


def _larger_finite(ours: Floats, theirs: Floats) -> Floats:
    return np.nan_to_num(np.maximum(np.abs(ours), np.abs(theirs)), posinf=0.0)
