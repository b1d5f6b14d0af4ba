"""What variants are compared in. A measure has a scale, a test, and sizes that count as small and as large."""

import math
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

import numpy as np
import pandas as pd

from mvfexp.formats import number, percent
from mvfexp.study.outcomes import UNSUCCESSFUL

# Two efforts, or two values of a user's table, are alike if they are shown to differ by less than this share.
MARGIN = 0.05


class Scale(StrEnum):
    """What the size of a difference between the values a and b is."""

    RATIO = auto()  # log(a / b)
    SHARE = auto()  # a − b of two shares, which a reader sees in percentage points
    SHORTFALL = auto()  # a − b of two gaps to a best known value of 0, in the units of J
    DIFFERENCE = auto()  # a − b in any units, so the margin is a share of the values


class Test(Enum):
    SIGNS = auto()  # the sign test, with the median as the effect
    RANKED_SIZES = auto()  # Wilcoxon's test, with the mean as the effect
    RANKED_DIFFERENCES = auto()  # likewise, but of a − b on any scale, as tables in papers are tested


@dataclass(frozen=True)
class Measure:
    """Attributes:
    margin: the size within which two variants are alike.
    tie, relative_tie: two values tie if they differ by at most this much, or by this share of the larger.
    large: the size beyond which a loss on one instance is counted apart.
    heeds_outliers: whether large losses can show a difference that the test does not.
    """

    name: str
    words: str
    scale: Scale = Scale.RATIO
    test: Test = Test.RANKED_SIZES
    margin: float = math.log1p(MARGIN)
    higher_is_better: bool = False
    tie: float = 0.0
    relative_tie: float = 1e-9
    large: float = math.inf
    heeds_outliers: bool = True

    @property
    def is_ratio(self) -> bool:
        return self.scale is Scale.RATIO

    @property
    def is_share(self) -> bool:
        return self.scale is Scale.SHARE

    @property
    def sense(self) -> int:
        """A value or a size times this is the worse the higher it is."""
        return -1 if self.higher_is_better else 1

    @property
    def factor(self) -> int:
        """From a stored value or effect to the number that a reader sees."""
        return 100 if self.is_share else 1

    def value_in_words(self, value: float) -> str:
        return percent(value) if self.is_share else number(value)

    @property
    def margin_in_words(self) -> str:
        if self.is_share:
            return f"{100 * self.margin:g} points"
        return f"{self.margin:g}" if self.scale is Scale.SHORTFALL else f"{MARGIN:.0%}"


SUBPROBLEMS = Measure("subproblems", "subproblems")
EVALUATIONS = Measure("evaluations", "evaluations")
SECONDS = Measure("seconds", "CPU seconds")
EFFORTS = (SUBPROBLEMS, EVALUATIONS, SECONDS)
AT_EQUAL_QUALITY = {
    effort: Measure(f"{effort.name}_at_equal_quality", f"{effort.words} at equal quality") for effort in EFFORTS
}
# A gap has no upper bound, so one instance can make its mean. It ties within the accuracy of a best known value,
# and not within a search's tolerance: a variant must not decide for itself what counts against it.
GAP = Measure("gap", "gap", Scale.SHARE, Test.SIGNS, margin=0.001, tie=1e-6, large=0.01)

# Efforts go into ratios, and a start may meet a target, or a coarse clock read zero.
LEAST_EFFORT = {SUBPROBLEMS.name: 1.0, EVALUATIONS.name: 1.0, SECONDS.name: 1e-6}


def gap_measure(runs: pd.DataFrame) -> Measure:
    """Where every best known value is 0, the gaps are no shares."""
    return replace(GAP, scale=Scale.SHORTFALL) if set(runs["J_best_known"].dropna()) == {0} else GAP


def finished(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Which runs ended by themselves, by their budget or at their target."""
    return ~runs["status"].isin(UNSUCCESSFUL)


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run's efforts, fit for a ratio, and its gap. NaN where it has none."""
    values = runs[[*LEAST_EFFORT, GAP.name]].astype(float).where(finished(runs), axis=0)
    values = values.where(np.isfinite(values))
    # A black-box search poses no subproblems, which does not make it cheap.
    poses = values[SUBPROBLEMS.name].groupby(runs["variant"]).transform("max") > 0
    values[SUBPROBLEMS.name] = values[SUBPROBLEMS.name].where(poses)
    return values.assign(**{effort: values[effort].clip(lower=least) for effort, least in LEAST_EFFORT.items()})
