"""Who leads in quality, what counts as an instance, and what a gap is where its share means nothing."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mvfexp import compare
from mvfexp.report import tables
from mvfexp.report.verdict import verdict
from mvfexp.stats import paper_tables, trends
from mvfexp.stats.judgement import Judgement
from tests.report.invented import study
from tests.stats.studies import crossed, effect, invented, judged, only, told

TWO = crossed(choice=["first", "last"])
RULES = crossed(choice=["first", "last", "oldest"])


def under_one_budget(gaps, instances=20, order=None, **columns):
    """`gaps` has a function of the instance's number for each algorithm, and so has each further column."""

    def measures(run):
        own = {name: values[run.algorithm](run.number) for name, values in columns.items() if run.algorithm in values}
        return {"status": "budget", "gap": gaps[run.algorithm](run.number)} | own

    return judged(crossed(algorithm=order or list(gaps)), measures, instances)


def leaders(judgement):
    return list(paper_tables.ranking(judgement).query("leads")["variant"])


CLOSE = {"multi": lambda n: 0.02 + 0.005 * (-1) ** n, "iterated": lambda _: 0.021, "annealing": lambda _: 0.05}


def test_the_verdict_names_the_leaders_and_the_loser_in_whatever_order_they_were_swept():
    found = [under_one_budget(CLOSE, order=list(order)) for order in permutations(CLOSE)]
    (text,) = set(map(verdict, found))
    assert text.startswith("multi and iterated lead.")
    assert "In the lead: multi (mean gap 2%) and iterated (2.1%). Shown worse: annealing (5%)." in text
    expected = [["multi", 0.02, 1.5, 10, True], ["iterated", 0.021, 1.5, 10, True], ["annealing", 0.05, 3, 0, False]]
    for each in found:
        ranking = paper_tables.ranking(each)
        pd.testing.assert_frame_equal(ranking, pd.DataFrame(expected, columns=ranking.columns))
    assert list(ranking.columns) == ["variant", "gap", "mean_rank", "best_found", "leads"]


@pytest.mark.parametrize("seed", range(6))
def test_the_leaders_are_those_of_sign_tests_with_holms_correction_over_all_pairs(seed):
    rng = np.random.default_rng(seed)
    values = {name: 0.1 + 1e-4 * rng.normal(0.5 * place, 1, 24) for place, name in enumerate("abcd")}
    wins = {(a, b): int((values[a] < values[b]).sum()) for a, b in permutations(values, 2)}
    tests = sorted((stats.binomtest(count, 24).pvalue, *pair) for pair, count in wins.items() if count > 12)
    beaten = set()
    for step, (p, _, loser) in enumerate(tests):
        if p * (6 - step) >= 0.05:
            break
        beaten.add(loser)
    gaps = {name: own.__getitem__ for name, own in values.items()}
    found = [under_one_budget(gaps, 24, order) for order in (list("abcd"), list("dbca"))]
    assert set(leaders(found[0])) == set(values) - beaten
    assert verdict(found[0]) == verdict(found[1])


def test_a_variant_that_fails_where_another_finishes_does_not_lead():
    once = {"multi": lambda number: "failed" if number == 3 else "budget"}
    found = under_one_budget(CLOSE, status=once)
    assert leaders(found) == ["iterated"]
    assert "for failing or timing out where another finishes: multi (1 run)." in verdict(found)
    assert leaders(under_one_budget(CLOSE, status=dict.fromkeys(CLOSE, once["multi"]))) == ["multi", "iterated"]

    found = under_one_budget({"multi": lambda _: 0.01, "annealing": lambda _: 0.05}, status=once)
    assert leaders(found) == []
    assert verdict(found).startswith("multi is a trade-off.")


def test_variants_that_beat_each_other_in_a_circle_have_no_leader():
    gaps = {name: lambda n, place=place: 0.1 + 1e-5 * ((n + place) % 3) for place, name in enumerate("abc")}
    found = under_one_budget(gaps, 90)
    assert leaders(found) == []
    assert verdict(found).startswith("Mixed.")


@pytest.mark.parametrize("instances", [3, 20])
@pytest.mark.parametrize("slow", CLOSE)
def test_fourfold_seconds_at_equal_evaluations_are_told_whichever_variant_takes_them(slow, instances):
    text = verdict(under_one_budget(CLOSE, instances, seconds={slow: lambda number: 0.4 * (1 + number % 7)}))
    assert "4 times as many CPU seconds" in text or "75% fewer CPU seconds" in text
    assert "seconds" not in verdict(under_one_budget(CLOSE, instances))


def test_each_group_has_a_ranking_of_its_own():
    gaps = {"x / a": 0.1, "x / b": 0.2, "y / a": 0.4, "y / b": 0.3}
    variants = crossed(start=["x", "y"], algorithm=["a", "b"])
    ranking = paper_tables.ranking(judged(variants, lambda run: {"gap": gaps[run.variant]}, metric="gap"))
    assert ranking.query("leads")[["group", "variant"]].to_numpy().tolist() == [
        ["start=x", "x / a"],
        ["start=y", "y / b"],
    ]


def test_one_rules_failures_change_no_number_of_the_others():
    def measures(run):
        if run.choice == "oldest" and run.number < 3:
            return {"status": "failed"}
        # `last` is a little better on five instances, and far worse on the three where `oldest` fails.
        return {"gap": {"first": 0.1, "last": 0.4 if run.number < 3 else 0.09, "oldest": 0.2}[run.choice]}

    alone, beside = (tables.summary(judged(variants, measures, 8)) for variants in (TWO, RULES))
    columns = ["gap", "median_gap", "evaluations", "total_evaluations", "rank_gap", "instances"]
    pd.testing.assert_frame_equal(beside.frame[columns][:2], alone.frame[columns])
    assert beside.frame["gap"].tolist() == pytest.approx([0.1, (3 * 0.4 + 5 * 0.09) / 8, 0.2])
    assert beside.frame["instances"].tolist() == [8, 8, 5]
    assert 'lacking for "oldest"' in beside.caption


def swept(folder, bases, values):
    """`b` needs half the evaluations of `a`, and the less the higher the field `k`."""
    names = [f"generated_{base}(k={k})" for base in range(bases) for k in range(values)]

    def history(variant, number, _):
        return [(1, 0), (1000 if variant == "a" else 500 - number % values, 70)]

    return study(folder, ["a", "b"], history, names, columns=lambda number: {"k": number % values})


def test_instances_that_a_sweep_made_from_one_count_as_one(tmp_path):
    results = swept(tmp_path / "one", 1, 12)
    assert results.verdict.startswith("Cannot tell yet.")
    assert "Based on 1 instance. Those that a sweep made from one count as one" in results.verdict
    assert set(results.effects.query("instances > 0")["p"]) == {1}
    assert len(compare(results.runs, "evaluations").means) == 1
    assert len(results.by_instance) == 24

    results = swept(tmp_path / "seven", 7, 3)
    row = effect(results, "b", "evaluations")
    assert row[["p", "instances"]].tolist() == [2 / 2**7, 7]
    assert (row["effect"], row["total"]) == pytest.approx((stats.gmean([0.5, 0.499, 0.498]), 0.499))


@pytest.mark.parametrize(("bases", "p"), [(1, 1), (7, 2 / 2**7)])
def test_a_trend_in_a_swept_field_is_tested_over_the_instances_that_were_swept(tmp_path, bases, p):
    found = swept(tmp_path, bases, 12).judgement
    claim = found.evidence.claim(found.metric, "b", "a").by_instance
    trend = trends.trends(claim, found.runs.groupby("instance")[["k"]].first(), found.pairing.units).loc["k"]
    assert trend[["spearman", "p_holm"]].tolist() == pytest.approx([-1, p])


def test_to_a_best_known_value_of_0_tiny_results_do_not_tie():
    found = judged(TWO, lambda run: {"gap": 2e-18 if run.choice == "last" else 2e-12}, metric="gap", best=0.0)
    assert verdict(found).startswith("Use last. It ends a median 2e-12 better in J than first")
    assert effect(found, "last", "gap")[["wins", "conclusion"]].tolist() == [20, "better"]
    assert compare(found.runs, "gap").between("last", "first")["wins"] == 20


@pytest.mark.parametrize("near_zero", [10, 1])
def test_a_best_value_found_near_0_gives_differences_in_J_and_says_why(tmp_path, near_zero):
    def history(variant, number, _):
        return [(1, -50), (9, (-1e-9 if variant == "a" else -6e-4) - (number >= near_zero))]

    results = study(tmp_path, ["a", "b"], history, 10, sign=-1, best_known=[None] * 10, status="budget")
    assert results.verdict.startswith("Use a. It ends a median 0.0006 better in J than b")
    assert "Shares of a best value at or near 0 mean nothing" in results.verdict
    assert "points" not in results.verdict
    assert results.ranking["gap"].tolist() == pytest.approx([0, 6e-4], rel=1e-5)
    assert results.runs["gap"].max() == pytest.approx(6e5, rel=1e-5)


def test_far_starts_a_poor_variant_and_one_0_that_all_reach_leave_the_gaps_as_shares(tmp_path):
    assert "points better" in told(TWO, only("last", gap=0.05, start_gap=1e6), metric="gap")
    assert "points better" in told(TWO, only("last", gap=20, start_gap=40), metric="gap")

    def history(variant, number, _):
        return [(1, -50), (9, 0 if number == 0 else 90 + (variant == "a"))]

    assert (
        "1 point better" in study(tmp_path, ["a", "b"], history, 9, best_known=[0] + [100] * 8, status="budget").verdict
    )


def test_whole_values_tie_only_if_they_are_equal():
    results = invented(TWO, only("last", gap=0.1 - 1e-7), metric="gap", best=1e7, maximise=False)
    results.runs["J"] = results.runs["J"].round()
    assert effect(Judgement(results), "last", "gap")["wins"] == 20
