import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from mvfexp import compare
from mvfexp.stats import significance
from tests.report.invented import frame

# Demšar (2006), "Statistical comparisons of classifiers over multiple data sets": the AUC of four versions of C4.5 on
# 14 data sets, as SciPy's test of `friedmanchisquare` quotes them.
DEMSAR = {
    "C4.5": [0.763, 0.599, 0.954, 0.628, 0.882, 0.936, 0.661, 0.583, 0.775, 1, 0.940, 0.619, 0.972, 0.957],
    "m": [0.768, 0.591, 0.971, 0.661, 0.888, 0.931, 0.668, 0.583, 0.838, 1, 0.962, 0.666, 0.981, 0.978],
    "cf": [0.771, 0.590, 0.968, 0.654, 0.886, 0.916, 0.609, 0.563, 0.866, 1, 0.965, 0.614, 0.9751, 0.946],
    "m+cf": [0.798, 0.569, 0.967, 0.657, 0.898, 0.931, 0.685, 0.625, 0.875, 1, 0.962, 0.669, 0.975, 0.970],
}


def test_demsars_example_has_its_published_ranks_and_friedman_statistic():
    comparison = compare(frame(DEMSAR), "score", higher_is_better=True)
    assert list(comparison.ranks.index) == ["m+cf", "m", "cf", "C4.5"]
    assert list(comparison.ranks) == pytest.approx([1.964, 2.000, 2.893, 3.143], abs=5e-4)
    # His statistic from the mean ranks is 9.28. With the correction for ties, R and MATLAB give this p.
    assert 12 * 14 / (4 * 5) * ((comparison.ranks**2).sum() - 4 * 5**2 / 4) == pytest.approx(9.28, abs=5e-3)
    assert comparison.friedman_p == pytest.approx(0.0167215803284414)


def test_demsars_wilcoxon_example_shows_that_tuning_m_helps():
    pair = compare(frame({name: DEMSAR[name] for name in ("C4.5", "m")}), "score", True).between("m", "C4.5")
    assert (pair["wins"], pair["ties"], pair["losses"]) == (10, 2, 2)
    assert pair["probability"] == pytest.approx(11 / 14)
    assert pair["p_holm"] < 0.05
    assert pair["conclusion"].startswith("a is better")


def test_holm_multiplies_in_steps_and_keeps_the_order():
    assert list(significance.holm(np.array([0.04, 0.01, 0.03, 0.6, 0.005]))) == pytest.approx(
        [0.09, 0.04, 0.09, 0.6, 0.025]
    )


def test_pairs_are_scipys_wilcoxon_on_the_means_over_seeds():
    rng = np.random.default_rng(1)
    values = {variant: rng.normal(shift, size=(3, 15)) for variant, shift in zip("abc", (0, 0.3, 1), strict=True)}
    runs = pd.concat(frame({v: own[seed] for v, own in values.items()}).assign(seed=seed) for seed in range(3))
    pairs = compare(runs, "score").pairs
    expected = [
        stats.wilcoxon(values[a].mean(0), values[b].mean(0)).pvalue for a, b in zip(pairs.a, pairs.b, strict=True)
    ]
    assert list(pairs["p"]) == pytest.approx(expected)
    assert pairs["p_holm"].min() == pytest.approx(3 * min(expected))


@pytest.mark.parametrize("differences", [[1, 1, 2, -3, 4, 4, 5], [-2, -2, -2, -2, -2], [1, -1, 3, -3]])
def test_equal_ranks_get_scipys_exact_p(differences):
    p = compare(frame({"a": differences, "b": [0] * len(differences)}), "score").pairs["p"][0]
    assert p == pytest.approx(stats.wilcoxon(differences).pvalue)


@pytest.mark.slow
def test_false_alarms_stay_at_the_stated_level_when_variants_suit_different_instances():
    rng = np.random.default_rng(2)
    studies, keys = (
        200,
        pd.MultiIndex.from_product([list("abc"), range(20), range(5)], names=["variant", "instance", "seed"]),
    )
    friedman = pairwise = by_seeds = missed = 0
    for _ in range(studies):
        # No variant is better on average, but each has instances that suit it far beyond the noise of the seeds.
        scores = rng.normal(size=(3, 20, 1)) + 5 * rng.normal(size=(1, 20, 1)) + 0.2 * rng.normal(size=(3, 20, 5))
        comparison = compare(pd.DataFrame({"score": scores.ravel()}, keys).reset_index(), "score")
        pair = comparison.between("a", "b")
        friedman += comparison.friedman_p < 0.05
        pairwise += comparison.pairs["different"].any()
        missed += not pair["effect_low"] <= 0 <= pair["effect_high"]
        by_seeds += stats.friedmanchisquare(*scores.reshape(3, -1)).pvalue < 0.05
    most = stats.binom.ppf(0.99, studies, 0.05)
    assert 0 < min(friedman, pairwise, missed) <= max(friedman, pairwise, missed) <= most
    assert by_seeds > 3 * most


def test_effort_is_a_ratio_and_gap_a_difference():
    base = np.geomspace(10, 1e5, 8)
    effort = compare(frame({"a": base, "b": base * ([2, 8] * 4)}, "evaluations"), "evaluations").between("b", "a")
    assert effort["effect"] == pytest.approx(4)
    assert 2 <= effort["effect_low"] < 4 < effort["effect_high"] <= 8
    assert effort["probability"] == 0
    gap = compare(frame({"a": [0.1, 1.2, -0.1], "b": [0.2, 1.5, 0.1]}, "gap"), "gap").between("a", "b")
    assert gap["effect"] == pytest.approx(-0.2)
    skewed = compare(frame({"a": [0, 0, 0], "b": [0.1, 0.2, 80]}, "gap"), "gap")
    assert skewed.between("b", "a")["median"] == pytest.approx(0.2)


def test_the_interval_agrees_with_students_on_normal_data_and_is_not_random():
    differences = np.random.default_rng(3).normal(1, 1, 40)
    runs = frame({"a": differences, "b": np.zeros(40)})
    pair = compare(runs, "score").between("a", "b")
    student = stats.ttest_1samp(differences, 0).confidence_interval()
    assert (pair["effect_low"], pair["effect_high"]) == pytest.approx(tuple(student), abs=0.03)
    assert compare(runs.iloc[::-1], "score").between("a", "b") == pair
    assert compare(runs, "score", seed=1).between("a", "b") == pair


def test_no_difference_shown_is_told_from_shown_to_be_close():
    signs, base = np.resize([1, -1], 12), np.linspace(100, 200, 12)
    runs = frame(
        {"a": base, "close": base * 1.01**signs, "erratic": base * 2.0**signs, "dearer": base * 1.02}, "seconds"
    )
    comparison = compare(runs, "seconds")
    assert comparison.between("a", "close")["conclusion"] == "shown to be within 5%"
    assert comparison.between("a", "erratic")["conclusion"] == "no difference shown"
    assert comparison.between("dearer", "a")["conclusion"] == "b is better, but within 5%"


@pytest.mark.parametrize("metric", ["J", "gap"])
@pytest.mark.parametrize(("lead", "wins"), [(1e-5, 0), (1e-3, 10)])
def test_a_studys_runs_tie_within_a_millionth_whatever_their_own_tolerance(metric, lead, wins):
    runs = frame({"a": [50.0] * 10, "b": [50.0 + lead] * 10}, "J").assign(J_best_known=100.0, tolerance=0.1)
    runs["gap"] = 1 - runs["J"] / 100
    assert compare(runs, metric).between("b", "a")["wins"] == wins
    assert compare(runs, metric, tolerance=0.01).between("b", "a")["ties"] == 10


def test_a_minimised_J_is_better_when_it_is_lower():
    runs = frame({"a": [110.0] * 8, "b": [120.0] * 8}, "J").assign(J_best_known=100.0)
    assert compare(runs.assign(gap=runs["J"] / 100 - 1), "J").ranks.index[0] == "a"
    assert compare(runs, "J").ranks.index[0] == "b"


@pytest.mark.slow
def test_with_a_baseline_only_its_pairs_are_tested_and_corrected_for():
    comparison = compare(frame(DEMSAR), "score", True, baseline="C4.5")
    pairs = comparison.pairs.set_index("a")
    assert (list(pairs.index), set(pairs["b"])) == (["m+cf", "m", "cf"], {"C4.5"})
    differences = [np.round(np.subtract(DEMSAR[name], DEMSAR["C4.5"]), 6) for name in pairs.index]
    assert list(pairs["p"]) == pytest.approx([stats.wilcoxon(own[own != 0]).pvalue for own in differences])
    assert list(pairs["p_holm"]) == pytest.approx(multipletests(pairs["p"], method="holm")[1])
    (axes,) = comparison.plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == list(pairs.index)
    assert list(axes.lines[-1].get_xdata()) == pytest.approx(list(pairs["effect"]))
    with pytest.raises(ValueError, match="baseline: 'C5' is none of the variants"):
        compare(frame(DEMSAR), "score", baseline="C5")


SOLVES_ALL = np.linspace(10, 30, 20)


@pytest.mark.parametrize(("sign", "lost"), [(1, np.inf), (-1, -np.inf), (1, np.nan), (-1, np.nan)])
def test_an_infinite_value_or_a_missing_one_that_counts_as_the_worst_is_a_loss(sign, lost):
    table = pd.DataFrame({"quick": np.r_[sign * SOLVES_ALL[:8] / 2, [lost] * 12], "sure": sign * SOLVES_ALL})
    comparison = compare(table, higher_is_better=sign < 0, **{"missing": "worst"} if np.isnan(lost) else {})
    pair = comparison.between("sure", "quick")
    assert (pair["wins"], pair["losses"], pair["conclusion"]) == (12, 8, "a is better")
    assert pair["p"] == pytest.approx(2 * np.mean(_rank_sums([*range(1, 9), *[14.5] * 12]) <= 36))
    assert list(comparison.ranks) == [1.4, 1.6]
    assert "not in the effect" in repr(comparison)


def _rank_sums(ranks):
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.r_[sums, sums + rank]
    return sums


def test_a_few_unsolved_instances_keep_a_quicker_solver_from_being_called_better():
    table = pd.DataFrame({"quick": np.r_[SOLVES_ALL[:19] / 2, np.inf], "sure": SOLVES_ALL})
    assert compare(table, effect="ratio").between("quick", "sure")["conclusion"].endswith('because of "19"')


def test_as_the_worst_count_an_absent_row_a_failed_run_and_a_variant_with_no_result():
    runs = frame({"a": [1.0, 1, 1], "b": [2.0, 2, 2], "c": [np.nan] * 3}).assign(status="ok").drop(index=0)
    runs.loc[1, "status"] = "FAILED"
    assert compare(runs, "score", missing="worst").means.to_dict("list") == {
        "a": [np.inf, np.inf, 1],
        "b": [2, 2, 2],
        "c": [np.inf] * 3,
    }


def test_a_p_too_small_for_a_float_is_not_printed_as_0():
    comparison = compare(pd.DataFrame({name: np.full(3000, float(place)) for place, name in enumerate("abc")}))
    assert "Friedman p < 1e-300" in repr(comparison)


def test_all_tied_data_has_p_of_one():
    comparison = compare(frame({name: [3.0, 0.0, 7.0] for name in "abc"}), "score")
    assert list(comparison.pairs["p_holm"]) == [1, 1, 1]
    assert comparison.friedman_p == 1
    assert list(comparison.ranks) == [2, 2, 2]


def test_two_variants_get_the_sign_test():
    comparison = compare(frame({"a": np.arange(7.0), "b": np.arange(7.0) + 1}), "score")
    assert comparison.friedman_p == pytest.approx(2 / 2**7)


@pytest.mark.parametrize(
    ("values", "why"),
    [
        ({"a": [1.0], "b": [2.0]}, "only one instance"),
        ({"a": [1.0, 2.0]}, "only one variant"),
        (
            {"a": [1.0, 2, 3, 4, 5], "b": [2.0, 4, 6, 8, 10]},
            "too few to show any difference among 2 variants; that takes 6",
        ),
        ({"a": [1.0, np.nan], "b": [np.nan, 2.0]}, "nothing can be compared"),
        ({"a": [np.nan], "b": [np.nan]}, "nothing can be compared"),
    ],
)
def test_where_no_conclusion_is_possible_a_sentence_says_why(values, why):
    comparison = compare(frame(values), "score")
    assert why in repr(comparison)
    assert not comparison.pairs[["different", "equivalent"]].any(axis=None)


def test_a_failed_run_takes_its_partners_with_it_and_both_are_counted():
    easy, hard = frame({"a": [1.0, 1], "b": [2.0, 2]}), frame({"a": [101.0, 101], "b": [0.0, 102]}).assign(seed=1)
    runs = pd.concat([easy, hard]).assign(status=lambda runs: np.where(runs["score"] == 0, "timeout", "budget"))
    comparison = compare(runs, "score")
    assert comparison.means.to_dict("list") == {"a": [1, 51], "b": [2, 52]}
    assert comparison.dropped == 2
    assert "Dropped 1 run that failed" in repr(comparison)
    assert "Dropped 1 run for which another variant has no partner" in repr(comparison)


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        (frame({"a": [1]}).drop(columns="instance"), {}, 'no column "instance"'),
        (frame({"a": ["much"]}), {}, "'score' must hold numbers"),
        (frame({}), {}, "no rows"),
        ([1, 2], {}, "must be a pandas DataFrame"),
        (frame({"a": [1]}), {"higher_is_better": "yes"}, "higher_is_better"),
        (frame({"a": [1]}), {"missing": "best"}, "missing must be"),
        (frame({"a": [1]}), {"tolerance": -1}, "tolerance"),
    ],
)
def test_bad_arguments_are_named(runs, options, message):
    with pytest.raises(ValueError, match=message):
        compare(runs, "score", **options)
