from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mvfexp import compare
from mvfexp.stats import significance
from tests.report.invented import frame


def pair(a, b, metric="score", **options):
    return compare(frame({"a": a, "b": b}, metric), metric, **options).between("a", "b")


@pytest.mark.parametrize("third", [1e10, 1e300, -1e10, 0.0])
def test_a_third_variant_makes_no_ties_between_two_others(third):
    comparison = compare(frame({"a": [0.01] * 10, "b": [0.1] * 10, "c": [third] * 10}), "score")
    assert comparison.between("a", "b")["wins"] == 10
    assert comparison.ranks["b"] - comparison.ranks["a"] == 1


@pytest.mark.parametrize("unit", [1, 100, 7, 1e-200, 3e200])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_a_change_of_units_changes_no_test(unit, offset):
    a, b = np.array([78, 91, 79, 78, 73, 75, 81, 69]), np.array([77, 90, 78, 77, 72, 73, 82, 68])
    found = pair((a + offset) / unit, (b + offset) / unit)
    # Seven equal differences and a larger one: 8 of the 256 patterns of signs have at most one of the seven against.
    assert found["p"] == 2 * 8 / 256
    assert found["effect_high"] * unit == pytest.approx(pair(a, b)["effect_high"])


def test_single_precision_splits_no_equal_differences():
    wide = pd.DataFrame({"a": [78, 91, 79, 78, 73, 75, 81, 69], "b": [77, 90, 78, 77, 72, 73, 82, 68]})
    assert compare((wide / 100).astype("float32")).pairs["p"][0] == 2 * 8 / 256


@pytest.mark.parametrize("n", [14, 40, 300])
def test_all_wins_have_the_same_p_whether_or_not_some_are_equal(n):
    for wins in (np.arange(1.0, n + 1), np.r_[1.0, np.arange(1, n)], np.ones(n)):
        assert pair(np.zeros(n), wins)["p"] == 2 / 2**n


@pytest.mark.parametrize("seed", range(4))
def test_shared_ranks_get_the_p_of_all_patterns_of_signs(seed):
    differences = np.random.default_rng(seed).choice([-3, -2, -1, 1, 2, 3, 4], 15)
    ranks = stats.rankdata(abs(differences))
    sums = np.array(list(product([-1, 1], repeat=15))) @ ranks
    assert pair(differences, np.zeros(15))["p"] == pytest.approx(
        np.mean(abs(sums) >= abs(np.sign(differences) @ ranks))
    )


def test_equal_differences_get_the_sign_test_on_many_instances():
    assert pair([1] * 330 + [-1] * 270, [0] * 600)["p"] == pytest.approx(stats.binomtest(330, 600).pvalue)


def test_on_thousands_of_instances_the_p_is_the_normal_approximations():
    differences = np.round(np.random.default_rng(0).normal(0.03, 1, 5000), 1)
    assert pair(differences, np.zeros(5000))["p"] == pytest.approx(stats.wilcoxon(differences).pvalue, rel=1e-3)


@pytest.mark.parametrize(("wins", "losses"), [(0, 0), (3, 3), (9, 1), (40, 61)])
def test_the_sign_test_is_scipys(wins, losses):
    expected = stats.binomtest(wins, wins + losses).pvalue if wins + losses else 1
    assert significance.sign_test(wins, losses) == pytest.approx(expected)


@pytest.mark.parametrize("large", [1000, 1e7, -1000])
def test_one_large_instance_buys_no_equivalence(large):
    found = pair([1] * 11 + [large], [2] * 11 + [large + 1])
    assert (found["equivalent"], found["conclusion"]) == (False, "a is better")


def test_values_that_are_close_on_every_instance_are_equivalent_whatever_their_sizes():
    sizes = np.linspace(1, 1000, 12)
    assert pair(sizes, sizes * 1.01)["conclusion"] == "a is better, but within 5%"


def test_where_the_ranks_and_the_mean_part_the_conclusion_is_mixed_and_names_the_instance():
    wide = pd.DataFrame({"a": np.r_[np.arange(19.0), 500], "b": np.r_[np.arange(19.0) + 1, 0]}, [*range(19), "odd"])
    comparison = compare(wide)
    assert comparison.between("a", "b")["different"]
    expected = 'mixed: the ranks favour {}, but the mean points the other way, because of "odd"'
    assert comparison.between("a", "b")["conclusion"] == expected.format("a")
    assert comparison.between("b", "a")["conclusion"] == expected.format("b")


def test_one_huge_win_does_not_put_the_other_wins_in_doubt():
    found = pair(np.zeros(8), [1, 2, 3, 4, 5, 6, 7, 1e6])
    assert (found["conclusion"], found["effect_high"] < 0) == ("a is better", True)


def test_no_variant_is_called_better_beside_an_interval_that_holds_one():
    rng = np.random.default_rng(5)
    efforts = np.exp(rng.standard_t(1.5, (30, 12)) / 10 + np.linspace(0, 0.6, 12))
    pairs = compare(pd.DataFrame(efforts), effect="ratio").pairs
    better = pairs["conclusion"].str.startswith("a is better")
    assert better.any()
    assert (pairs["effect_high"][better] < 1).all()
    assert pairs["conclusion"][pairs["different"] & ~better].str.startswith("mixed").all()
    assert (pairs["different"] & ~better).any()
