"""Estimates over instances, with intervals at the level 1 − alpha. Nothing here is random."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from mvfexp.stats.significance import ALPHA, Floats, instances_needed


class Estimate(NamedTuple):
    """The ends are NaN with a single instance."""

    value: float
    low: float = math.nan
    high: float = math.nan

    def negated(self) -> "Estimate":
        return Estimate(0.0 - self.value, 0.0 - self.high, 0.0 - self.low)

    def exp(self) -> "Estimate":
        with np.errstate(over="ignore"):
            return Estimate(*np.exp(self).tolist())

    def within(self, margin: float) -> bool:
        return -margin <= self.low and self.high <= margin


def mean_estimate(sample: Floats, alpha: float = ALPHA) -> Estimate:
    """Student's interval, with its two ends adjusted for the sample's skewness."""
    n, mean, span = len(sample), float(sample.mean()), float(np.ptp(sample))
    if n < 2:
        return Estimate(mean)
    if span == 0:
        return Estimate(*[float(sample[0])] * 3)
    centred = (sample - mean) / span  # so that no power overflows, whatever the units
    squares = centred * centred
    skewness = float((squares * centred).mean() / squares.mean() ** 1.5)
    if skewness < 0:
        return mean_estimate(-sample, alpha).negated()

    error, t = span * math.sqrt(squares.mean() / (n - 1)), _student(n, alpha)
    # Twice the Cornish–Fisher term, since a sample shows less skewness than its population has.
    high = mean + error * (t + skewness * (2 * t * t + 1) / (3 * math.sqrt(n)))
    low = mean - error * t
    if n >= instances_needed(1, alpha):
        low = max(low, _low_end_when_capped(sample, alpha))
    return Estimate(mean, low, high)


def _low_end_when_capped(sample: Floats, alpha: float) -> float:
    """The best lower end that Student's interval has once the largest values are cut down to a cap.

    A cap can only lower the mean, so this end holds for the mean itself. Without it, one huge win would widen the
    interval until many clear wins showed nothing. Every value is tried as the cap, which a stricter level pays for.
    """
    n, least, span = len(sample), sample.min(), np.ptp(sample)
    caps = (np.sort(sample) - least) / span
    capped = np.arange(n - 1, -1, -1)
    means = (np.cumsum(caps) + capped * caps) / n
    variances = np.maximum((np.cumsum(caps * caps) + capped * caps * caps) / n - means * means, 0)
    return float(least + span * (means - _student(n, alpha / 10) * np.sqrt(variances / (n - 1))).max())


def median_estimate(sample: Floats, alpha: float = ALPHA) -> Estimate:
    """The interval that inverts the sign test. With too few instances for one, the mean's stands in."""
    n, median = len(sample), float(np.median(sample))
    if n < instances_needed(1, alpha):
        return mean_estimate(sample, alpha)._replace(value=median)
    low, high = scipy.stats.quantile_test(sample).confidence_interval(1 - alpha)
    return Estimate(median, float(low), float(high))


def probability_estimate(wins: int, ties: int, losses: int, alpha: float = ALPHA) -> Estimate:
    """The chance of a win, a tie counting half. Agresti and Coull's interval, which keeps a width if all are wins."""
    n = wins + ties + losses
    share = (wins + ties / 2) / n
    if n < 2:
        return Estimate(share)
    t = _student(n, alpha)
    padded = n + t * t
    centre = (wins + ties / 2 + t * t / 2) / padded
    reach = t * math.sqrt((centre * (1 - centre) - ties / 4 / padded) / padded)
    return Estimate(share, max(0.0, centre - reach), min(1.0, centre + reach))


def _student(n: int, alpha: float) -> float:
    return -float(scipy.special.stdtrit(n - 1, alpha / 2))
