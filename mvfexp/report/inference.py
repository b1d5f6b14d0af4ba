"""The tests and intervals behind a comparison. The last axis of every array here runs over instances."""

import numpy as np
import scipy  # `scipy.stats` loads on first use, and a single run's report does without it
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ALPHA = 0.05
RESAMPLES = 4999
BATCH_VALUES = 1_000_000  # resampled values held at once
MOST_TO_ENUMERATE = 13  # SciPy's own limit for an exact test on tied ranks


def rank_within_instances(costs: Floats, tolerances: Floats) -> Floats:
    """Rank the variants (rows) on each instance, 1 for the lowest cost; those within the tolerance share a rank."""
    if len(costs) == 1:
        return np.ones_like(costs)
    # Being within a tolerance is not transitive, so order the variants by their pairwise losses less their wins.
    balance = np.array([np.sign(without_ties(row - costs, tolerances)).sum(axis=0) for row in costs])
    return np.asarray(scipy.stats.rankdata(balance, axis=0), dtype=float)


def without_ties(differences: Floats, tolerances: Floats) -> Floats:
    """The differences, with those inside the tolerance set to zero."""
    return np.where(np.abs(differences) <= tolerances, 0.0, differences)


def friedman_p(ranks: Floats) -> float:
    """Friedman's test, corrected for ties. For two variants it is the sign test, which has an exact form."""
    variants, instances = ranks.shape
    if variants < 2 or instances < 2:
        return float("nan")
    if (ranks == ranks[0]).all():
        return 1.0
    if variants == 2:
        wins, losses = int((ranks[0] < ranks[1]).sum()), int((ranks[0] > ranks[1]).sum())
        return float(scipy.stats.binomtest(wins, wins + losses).pvalue)
    return float(scipy.stats.friedmanchisquare(*ranks).pvalue)


def wilcoxon_p(differences: Floats) -> float:
    """The two-sided signed-rank test. Ties are left out first, so that SciPy can use the exact distribution."""
    untied = differences[differences != 0]
    if untied.size < 2:
        return 1.0
    if untied.size <= MOST_TO_ENUMERATE and np.unique(np.abs(untied)).size < untied.size:
        # `wilcoxon` tries the same signs for equal ranks, but one at a time, which takes seconds for each pair.
        signs = 1 - 2 * (np.arange(2**untied.size)[:, None] >> np.arange(untied.size) & 1)
        return float(np.mean(np.abs(signs @ scipy.stats.rankdata(np.abs(untied))) >= abs(signed_rank_sum(untied))))
    return float(scipy.stats.wilcoxon(untied).pvalue)


def signed_rank_sum(differences: Floats) -> float:
    """Its sign is the direction in which Wilcoxon's test points, which one outlier can part from the mean's."""
    untied = differences[differences != 0]
    return float(np.sign(untied) @ scipy.stats.rankdata(np.abs(untied)))


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction: the i-th smallest of m values is multiplied by m − i + 1, and the order is kept."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)


def instances_needed(pairs: int) -> int:
    """The fewest instances on which any of so many pairs can be shown to differ: n wins out of n give p = 2/2ⁿ."""
    return int(np.log2(2 * pairs / ALPHA)) + 1


def mean_interval(samples: Floats, seed: int = 0) -> tuple[Floats, Floats]:
    """A 95% bootstrap interval for the mean of each row; NaN if there is one instance, or none."""
    rows, instances = samples.shape
    if instances < 2 or rows == 0:
        return np.full(rows, np.nan), np.full(rows, np.nan)
    # Plain percentiles are too narrow for a few dozen instances, so widen them as Student's t widens the normal.
    widened = np.sqrt(instances / (instances - 1)) * scipy.stats.t.ppf(ALPHA / 2, instances - 1)

    def means(drawn: NDArray[np.intp], axis: int) -> Floats:
        """All rows share each draw of instances, so count the draw once instead of gathering it for every row."""
        draws = drawn.reshape(-1, instances)
        cells = draws + instances * np.arange(len(draws))[:, None]
        weights = np.bincount(cells.ravel(), minlength=draws.size).reshape(drawn.shape) / instances
        # Not a matrix product, whose rounding can depend on the number of threads.
        return np.asarray(np.einsum("ri,...i->r...", samples, weights))

    interval = scipy.stats.bootstrap(
        (np.arange(instances),),
        means,
        method="percentile",
        confidence_level=1 - 2 * max(scipy.stats.norm.cdf(widened), 1 / RESAMPLES),
        n_resamples=RESAMPLES,
        batch=max(1, BATCH_VALUES // instances),
        rng=np.random.default_rng(seed),
    ).confidence_interval
    return interval.low, interval.high
