"""The tests of significance."""

import math

import numpy as np
import scipy  # `scipy.stats` loads on first use, and a single run's report does without it
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ALPHA = 0.05
# What an exact test may cost. This covers every case up to 270 untied instances, and small p-values well beyond.
MOST_ADDITIONS = 10_000_000
MOST_TO_COUNT = 1000  # 2ⁿ patterns of signs must fit in a float


def sign_test(wins: int, losses: int) -> float:
    """The exact two-sided p-value."""
    return float(scipy.stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def signed_rank_test(differences: Floats, rounding: Floats) -> tuple[float, int]:
    """Wilcoxon's two-sided p-value, and the sign of the side that has the higher ranks.

    Zeros are left out. Differences whose sizes agree to within their `rounding` share a rank.
    SciPy's test is not used: with shared ranks it is exact only up to 13 instances.
    """
    untied = differences != 0
    if not untied.any():
        return 1.0, 0
    ranks = _whole_ranks(np.abs(differences[untied]), rounding[untied])
    above = int(ranks[differences[untied] > 0].sum())
    below = int(ranks.sum()) - above
    return min(1.0, 2 * _chance_of_at_most(min(above, below), ranks)), int(np.sign(above - below))


def _whole_ranks(sizes: Floats, rounding: Floats) -> NDArray[np.int64]:
    """The smallest whole numbers that are in proportion to the ranks, of which shared ones can end in a half."""
    order = np.argsort(sizes)
    with np.errstate(invalid="ignore"):  # infinite sizes share the top rank
        rises = np.diff(sizes[order]) > np.maximum(rounding[order][1:], rounding[order][:-1])
    edges = np.flatnonzero(np.concatenate([[True], rises, [True]]))
    doubled = np.empty(len(sizes), dtype=np.int64)
    doubled[order] = np.repeat(edges[:-1] + edges[1:] + 1, np.diff(edges))
    return np.asarray(doubled // np.gcd.reduce(doubled))


def _chance_of_at_most(total: int, ranks: NDArray[np.int64]) -> float:
    """The chance that the ranks picked by a fair coin sum to `total` or less."""
    if len(ranks) > MOST_TO_COUNT or len(ranks) * total > MOST_ADDITIONS:
        spread = math.sqrt(np.square(ranks, dtype=float).sum()) / 2
        return float(scipy.special.ndtr((total + 0.5 - ranks.sum() / 2) / spread))
    ways = np.zeros(total + 1)  # to reach each sum with the ranks so far
    ways[0], reach = 1, 0
    for rank in np.sort(ranks[ranks <= total]).tolist():
        reach = min(reach + rank, total)
        ways[rank : reach + 1] += ways[: reach + 1 - rank]
    return math.ldexp(ways.sum(), -len(ranks))


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction: the i-th smallest of m values is multiplied by m − i + 1, and the order is kept."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)


def instances_needed(pairs: int, alpha: float = ALPHA) -> int:
    """The fewest instances on which any of so many pairs can be shown to differ: n wins out of n give p = 2/2ⁿ."""
    return int(math.log2(2 * pairs) - math.log2(alpha)) + 1
