"""The rule of the verdict, on studies whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from mvfexp.stats.recommendation import Decision
from tests.stats.studies import costs, crossed, effect, judged, only

RULES = crossed(choice=["first", "last", "oldest"])
TWO = crossed(choice=["first", "last"])


def decided(*arguments, **options):
    (recommendation,) = judged(*arguments, **options).recommendations
    return recommendation.decision, recommendation.case.lead.variant


def test_of_those_that_qualify_the_best_is_taken():
    assert decided(RULES, costs({"last": 0.7, "oldest": 0.5})) == (Decision.USE, "oldest")
    assert decided(RULES, costs({"last": 4, "oldest": 2})) == (Decision.USE, "first")


FLAWS = {
    "dearer to stop": {"evaluations": lambda number: 5500 * (1 + number % 7)},
    "dearer in time": {"seconds": lambda number: 0.2 * (1 + number % 7)},
    "dearer at equal quality": {"path": [(1, 0.1)], "cost": 0.6},
    "a little worse everywhere": {"gap": 0.1002},
    "far worse now and then": {"gap": lambda number: 0.3 if number % 5 == 0 else 0.1 - 1e-5 * (number % 2)},
    "fails once": {"status": lambda number: "timeout" if number == 3 else "local_optimum"},
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_leader_with_a_flaw_is_a_trade_off_and_the_next_that_qualifies_is_taken(flaw):
    flawed = only("oldest", **{"cost": 0.5} | FLAWS[flaw])
    assert decided(RULES, flawed, 40, metric="subproblems") == (Decision.TRADE_OFF, "oldest")
    found = judged(RULES, lambda run: {"cost": 0.8} if run.choice == "last" else flawed(run), 40, metric="subproblems")
    (each,) = found.recommendations
    assert (each.decision, each.case.lead.variant, each.trade_off.lead.variant) == (Decision.USE, "last", "oldest")


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_baseline_that_leads_must_meet_the_same_rule(flaw):
    flawed = only("first", **{"cost": 0.5} | FLAWS[flaw])
    assert decided(TWO, flawed, 40, metric="subproblems") == (Decision.TRADE_OFF, "first")


def test_up_to_5_percent_more_in_another_unit_is_no_flaw():
    dearer = only("last", cost=0.5, evaluations=lambda number: 5200 * (1 + number % 7))
    assert decided(TWO, dearer, metric="subproblems") == (Decision.USE, "last")


def test_a_failure_that_the_baseline_shares_is_no_flaw():
    def measures(run):
        return {"status": "failed"} if run.number == 0 else costs({"last": 0.5})(run)

    assert decided(TWO, measures) == (Decision.USE, "last")


@pytest.mark.slow
def test_noise_crowns_no_winner_beyond_the_stated_level():
    rng = np.random.default_rng(1)
    decisions = [decided(RULES, lambda _: {"cost": rng.lognormal()}, instances=12)[0] for _ in range(30)]
    assert decisions.count(Decision.USE) <= stats.binom.ppf(0.99, 30, 0.05)


def test_a_variants_own_tolerance_makes_no_ties():
    variants = crossed(tolerance=[1e-6, 0.1])
    found = judged(variants, lambda run: {"gap": 0.12, "cost": 0.1} if run.tolerance == 0.1 else {}, metric="gap")
    assert effect(found, "0.1", "gap")[["losses", "conclusion"]].tolist() == [20, "worse"]
    assert (found.recommendations[0].decision, found.recommendations[0].case.lead.variant) == (Decision.USE, "1e-06")


def test_rare_large_losses_are_never_within_the_margin():
    def gap(number):
        return 0.13 if number < 23 else 0.07 if number < 27 else 0.1 + 1e-5 * (-1) ** number

    row = effect(judged(TWO, only("last", gap=gap), 200), "last", "gap")
    assert row[["conclusion", "large_losses", "large_wins"]].tolist() == ["worse by large losses", 23, 4]
    assert row["worst_loss"] == pytest.approx(0.03)


@pytest.mark.parametrize("dear", ["last", "oldest"])
@pytest.mark.parametrize("unit", ["cost", "seconds"])
def test_of_two_that_tie_in_quality_the_cheaper_is_taken_even_if_only_the_clock_tells_them_apart(dear, unit):
    def measures(run):
        if run.choice == "first":
            return {}
        return {"gap": 0.02, "seconds": 1.0} | ({unit: 2.7} if run.choice == dear else {})

    (cheap,) = {"last", "oldest"} - {dear}
    (each,) = judged(RULES, measures, metric="gap").recommendations
    assert (each.ranking.where("leads"), each.saving.variant) == (["last", "oldest"], cheap)


@pytest.mark.parametrize(("status", "metric"), [("budget", "evaluations"), ("local_optimum", "gap")])
def test_under_a_budget_or_on_request_quality_leads_whatever_it_costs(status, metric):
    def measures(run):
        return {"status": status} | ({"gap": 0.02, "cost": 9} if run.choice == "last" else {})

    assert decided(RULES, measures, metric=metric) == (Decision.USE, "last")


def test_a_search_without_subproblems_does_not_win_in_them():
    found = judged(TWO, only("last", subproblems=0, cost=2), metric="subproblems")
    assert (found.metric.name, found.recommendations[0].case.lead.variant) == ("evaluations", "first")
    for measure in ("subproblems", "subproblems_at_equal_quality"):
        assert effect(found, "last", measure)["conclusion"] == "no result"


def test_the_number_the_interval_and_the_test_are_all_of_the_log_ratios_and_the_totals_stand_beside_them():
    found = judged(RULES, costs({"oldest": 0.8}, noise=0.1), instances=40)
    efforts = found.runs.pivot(index="instance", columns="variant", values="evaluations")
    logs = np.log(efforts["oldest"] / efforts["first"])
    row = effect(found, "oldest", "evaluations")
    assert row["effect"] == pytest.approx(stats.gmean(efforts["oldest"]) / stats.gmean(efforts["first"]))
    student = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert [row["effect_low"], row["effect_high"]] == pytest.approx(student, abs=0.005)
    assert row["p"] == pytest.approx(2 * stats.wilcoxon(logs).pvalue)
    assert row["total"] == pytest.approx(efforts["oldest"].sum() / efforts["first"].sum())
    assert found.summary.loc["oldest", "total_evaluations"] == pytest.approx(efforts["oldest"].sum())
    assert found.half_width >= (row["effect_high"] - row["effect_low"]) / 2 / row["effect"]
