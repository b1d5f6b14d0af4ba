"""What variants are compared in. A measure has a scale, a test, and sizes that count as small and as large."""

import math
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.formats import number, percent
from mvfexp.problem import gap
from mvfexp.study.outcomes import UNSUCCESSFUL

# Two efforts, or two values of a user's table, are alike if they are shown to differ by less than this share.
MARGIN = 0.05


class Scale(StrEnum):
    """What the size of a difference between the values a and b is."""

    RATIO = auto()  # log(a / b)
    SHARE = auto()  # a − b of two shares, which a reader sees in percentage points
    SHORTFALL = auto()  # a − b of two gaps to a best value at or near 0, in the units of J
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
    counts_large_losses: whether large losses can show a difference that the test does not.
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
    counts_large_losses: bool = True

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
        return f"{MARGIN:.0%}"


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

# A best value is near 0 if the starts are the first multiple of its size away, and some variant's results the second.
_FAR_START, _FAR_RESULT = 100, 1
# Shares are given up if more than this part of the instances are so, or if one has a gap beyond this.
_FEW, _ABSURD_GAP = 0.25, 10_000


def gap_measure(runs: pd.DataFrame) -> Measure:
    """The gap as a share, unless shares of the best values mean nothing. Then it is in the units of J."""
    done = runs[finished(runs) & runs["J_best_known"].notna()]
    done = done.assign(J_start=start_or_end(done))
    if not _shares_mean_nothing(done):
        # Whole values have no rounding to allow for. The rest is that of a mean over seeds.
        return replace(GAP, tie=1e-14) if len(done) and (done["J"] % 1 == 0).all() else GAP
    # J has no scale but that of the way from a start to the best value, and 1% of that is large.
    large = float(f"{GAP.large * (done['J_start'] - done['J_best_known']).abs().median():.1g}") or GAP.large
    return replace(GAP, scale=Scale.SHORTFALL, tie=0.0, large=large, margin=large / 10)


def _shares_mean_nothing(done: pd.DataFrame) -> bool:
    by_instance = done.groupby("instance")
    size, start = by_instance["J_best_known"].first().abs(), by_instance["J_start"].median()
    way = (start - by_instance["J_best_known"].first()).abs()
    worst = done["gap"].abs().groupby([done["instance"], done["variant"]]).mean().groupby("instance").max()
    is_near_zero = (way > _FAR_START * size) & (worst > _FAR_RESULT)
    # One 0 among other values does no harm as long as every run reaches it.
    is_absurd = (is_near_zero & (worst > _ABSURD_GAP)) | ((size == 0) & (worst > 0))
    return bool(len(size) and (is_absurd.any() or (size == 0).all() or is_near_zero.mean() > _FEW))


def gap_in(measure: Measure, J: Any, best_known: Any, maximise: bool) -> Any:
    """As `gap`, but on the scale of a study's `gap_measure`."""
    if measure.is_share:
        return gap(J, best_known, maximise)
    shortfall = best_known - J if maximise else J - best_known
    return shortfall * (abs(shortfall) > measure.relative_tie * abs(best_known)) + 0.0


def finished(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Which runs have a result. Every other run counts as a failure, in all of the statistics and the report."""
    return ~runs["status"].isin(UNSUCCESSFUL)


def start_or_end(runs: pd.DataFrame) -> "pd.Series[float]":
    """The J from which a run's progress counts. An infeasible start has none, so the run's result stands in."""
    return runs["J_start"].astype(float).fillna(runs["J"].astype(float))


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """Each run's efforts, fit for a ratio, and its gap. NaN where it has none."""
    values = runs[[*LEAST_EFFORT, GAP.name]].astype(float).where(finished(runs), axis=0)
    values = values.where(np.isfinite(values))
    # A black-box search poses no subproblems, which does not make it cheap.
    poses = values[SUBPROBLEMS.name].groupby(runs["variant"]).transform("max") > 0
    values[SUBPROBLEMS.name] = values[SUBPROBLEMS.name].where(poses)
    return values.assign(**{effort: values[effort].clip(lower=least) for effort, least in LEAST_EFFORT.items()})
