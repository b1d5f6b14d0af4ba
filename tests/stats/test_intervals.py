import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.intervals import POPULATIONS, coverage, coverage_when_stopped
from mvfexp.stats.intervals import mean_estimate, median_estimate, probability_estimate
from mvfexp.stats.stopping import instances_after_next_round

STUDIES = 1000
# Three standard errors of a share of 95%.
NOISE = 3 * math.sqrt(0.95 * 0.05 / STUDIES)


@pytest.mark.parametrize("population", ["normal", "1 run in 10 costly"])
@pytest.mark.parametrize("instances", [2, 3, 4, 6, 24])
def test_intervals_cover_from_two_instances_on(population, instances):
    # The adjustment for skewness errs on the safe side, by up to 2 points.
    assert 0.95 - NOISE <= coverage(POPULATIONS[population], instances, STUDIES) <= 0.97 + NOISE


def test_intervals_cover_on_log_normal_data_where_students_does_not():
    population = POPULATIONS["log-normal"]
    samples = population.draw(np.random.default_rng(0), (STUDIES, 50))
    assert (stats.ttest_1samp(samples, population.mean, axis=1).pvalue > 0.05).mean() < 0.95 - NOISE
    assert coverage(population, 50, STUDIES) == pytest.approx(0.95, abs=NOISE)


@pytest.mark.parametrize("population", ["normal", "heavy tails (t, 3 degrees)", "1 run in 10 costly"])
def test_intervals_still_cover_where_a_stated_precision_stops_the_study(population):
    covered, instances = coverage_when_stopped(POPULATIONS[population], 0.03, STUDIES)
    assert covered == pytest.approx(0.95, abs=NOISE)
    # A standard deviation of 0.2 needs (1.96 × 0.2 / 0.03)² = 171 instances.
    assert 171 <= instances <= 2 * 171


@pytest.mark.parametrize("alpha", [0.05, 0.01])
def test_a_symmetric_sample_gets_students_interval(alpha):
    sample = np.array([1.0, 2, 4, 5])
    expected = stats.ttest_1samp(sample, 0).confidence_interval(1 - alpha)
    assert mean_estimate(sample, alpha) == pytest.approx((3, *expected))


@pytest.mark.parametrize("n", [6, 9, 20, 201])
def test_the_medians_interval_is_scipys(n):
    sample = np.random.default_rng(n).exponential(size=n)
    assert median_estimate(sample)[1:] == tuple(stats.quantile_test(sample).confidence_interval())


@pytest.mark.parametrize("n", [2, 3, 4, 10, 30])
@pytest.mark.parametrize("chance", [0.5, 0.7, 0.95])
def test_the_chance_of_a_win_is_covered(n, chance):
    estimates = [probability_estimate(wins, 0, n - wins) for wins in range(n + 1)]
    covered = [low <= chance <= high for _, low, high in estimates]
    assert stats.binom.pmf(range(n + 1), n, chance) @ covered >= 0.9


@pytest.mark.parametrize(
    ("instances", "half_width", "cap", "wanted"),
    [
        (0, math.inf, 2000, 50),
        (4, math.nan, 2000, 4),  # too few runs finish
        (10, 0.001, 2000, 50),  # so few instances are not believed
        (10, 0.5, 30, 30),
        (100, 0.02, 2000, 100),
        (100, 0.0201, 2000, 120),
        (100, 0.025, 2000, 172),  # 100 × (0.025 / 0.02)², and a tenth more
        (100, math.inf, 2000, 200),
        (100, 0.5, 150, 150),
        (200, 0.5, 150, 200),
        (100, math.nan, 2000, 100),
    ],
)
def test_a_round_aims_at_the_target_within_its_bounds(instances, half_width, cap, wanted):
    assert instances_after_next_round(instances, half_width, 0.02, cap) == wanted
