import math
import re

import numpy as np
import pytest
from scipy import stats

from mvfexp.study.manifest import Precision
from tests.stats.studies import answered, costs, crossed

RULES = crossed(choice=["first", "last", "oldest"])
TWO = crossed(choice=["first", "last"])


def effect(found, variant, measure):
    return found.effects.set_index(["variant", "measure"]).loc[variant, measure]


def test_each_version_gets_its_rule_its_size_and_its_next_best():
    variants = crossed(pivoting=["best", "first_optimal", "first_better"], choice=["first", "random", "oldest"])
    cost = {"first_optimal / oldest": 0.71, "first_optimal / random": 0.83, "first_better / random": 0.6}
    found = answered(variants, costs(cost | {"first_better / oldest": 0.9}, "variant"), metric="subproblems")
    assert found.paragraphs[0] == (
        "**Version I (`first_optimal`): use `oldest`.** It solves 29% fewer subproblems than `first` (29% to 29%), "
        "and takes 29% fewer evaluations. The best of the other rules is `random`, with 17% fewer (17% to 17%)."
    )
    assert found.paragraphs[1].startswith("**Version II (`first_better`): use `random`.** It solves 40% fewer")
    assert found.paragraphs[2] == "**Quality.** The variants end a median 10% short of the best known policy."
    assert found.leaders == {"Version I": "first_optimal / oldest", "Version II": "first_better / random"}


def test_the_number_the_interval_and_the_test_are_all_of_the_log_ratios():
    found = answered(RULES, costs({"oldest": 0.8}, noise=0.1), instances=40)
    efforts = found.by_instance("evaluations")
    logs = np.log(efforts["oldest"] / efforts["first"])
    row = effect(found, "oldest", "evaluations")
    assert row["effect"] == pytest.approx(stats.gmean(efforts["oldest"]) / stats.gmean(efforts["first"]))
    assert row["effect"] == pytest.approx(
        found.summary["evaluations"]["oldest"] / found.summary["evaluations"]["first"]
    )
    student = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert [row["effect_low"], row["effect_high"]] == pytest.approx(student, abs=0.005)
    assert row["p"] == pytest.approx(2 * stats.wilcoxon(logs).pvalue)
    assert f"({1 - row['effect_high']:.0%} to {1 - row['effect_low']:.0%})" in found.text
    assert found.half_width >= (row["effect_high"] - row["effect_low"]) / 2 / row["effect"]


def test_a_baseline_that_wins_is_held_against_the_next_best():
    text = answered(RULES, costs({"last": 4, "oldest": 2})).text
    assert text.startswith("Use first. It takes 50% fewer evaluations than the next best, oldest")


def test_the_leader_is_not_said_to_beat_a_next_best_that_is_as_good():
    assert "it may be as good" in answered(RULES, costs({"last": 0.5, "oldest": 0.5}, noise=0.1)).text
    assert "as good" not in answered(RULES, costs({"last": 0.7, "oldest": 0.5}, noise=0.1)).text


def test_noise_crowns_no_winner_beyond_the_stated_level():
    rng = np.random.default_rng(1)
    verdicts = [answered(RULES, lambda _: {"cost": rng.lognormal()}, instances=12).text for _ in range(30)]
    assert sum(text.startswith("Use") for text in verdicts) <= stats.binom.ppf(0.99, 30, 0.05)


def test_where_it_cannot_tell_it_says_how_many_instances_could():
    # A saving of 0.1 in the logarithm, with a spread of 0.31: (2.8 × 0.31 / 0.1)² = 78 instances.
    found = answered(TWO, lambda run: {"cost": np.exp(-0.1 + 0.3 * (-1) ** run.number) ** (run.choice == "last")}, 10)
    assert found.text.startswith("Cannot tell yet.")
    assert int(re.search(r"about (\d+) instances could tell", found.text)[1]) == pytest.approx(78, abs=2)


def test_close_and_equal_variants_are_not_called_undecided():
    close = answered(TWO, lambda run: {"cost": 1.01 ** ((-1) ** run.number * (run.choice == "last"))})
    assert "are within 5% in evaluations" in close.text
    assert answered(RULES, costs({})).text.startswith("All tie in evaluations.")


@pytest.mark.parametrize(("usual", "rare", "winner"), [(0.9, 1e3, "last"), (1.1, 1e-2, "first")])
def test_a_mean_that_one_instance_turns_is_mixed_and_names_it(usual, rare, winner):
    found = answered(TWO, lambda run: {"cost": (rare if run.number == 7 else usual) ** (run.choice == "last")})
    assert found.text.startswith(f"Mixed. {winner} is cheaper than")
    assert "on 19 of 20 instances" in found.text
    assert "because of museum_7." in found.text
    assert effect(found, "last", "evaluations")["conclusion"] == 'mixed, because of "museum_7"'


def test_units_of_effort_that_disagree_are_said_to():
    def measures(run):
        return (
            {"subproblems": 70, "evaluations": 1200}
            if run.choice == "last"
            else {"subproblems": 100, "evaluations": 1000}
        )

    text = answered(TWO, measures, metric="subproblems").text
    assert "It solves 30% fewer subproblems than first" in text
    assert "The units disagree: it takes 20% more evaluations than first" in text


@pytest.mark.parametrize("edge", [-0.01, 0.01])
def test_where_the_metric_cannot_tell_a_clear_unit_is_told_whichever_variant_is_ahead(edge):
    def measures(run):
        subproblems = 100 * math.exp(edge + 0.3 * (-1) ** run.number)
        return {"subproblems": subproblems, "evaluations": 1300} if run.choice == "last" else usual

    usual = {"subproblems": 100, "evaluations": 1000}
    text = answered(TWO, measures, metric="subproblems").text
    assert text.startswith("Cannot tell yet.")
    assert re.search("Another unit is clearer: (last takes 30% more|first takes 23% fewer) evaluations", text)


@pytest.mark.parametrize(
    ("gap", "instances", "headline", "price"),
    [
        (lambda number: 0.3, 20, "but ends worse", "It ends a median 20 percentage points worse than first"),
        (lambda number: 0.3, 4, "but may end worse", "It ends a median 20 percentage points worse than first"),
        (
            lambda number: 0.15 if number < 10 else 0.1,
            40,
            "but ends worse",
            "worse than first on 10 instances, better on 0",
        ),
    ],
)
def test_a_variant_that_gives_up_early_is_not_recommended_for_being_cheap(gap, instances, headline, price):
    found = answered(TWO, lambda run: {"cost": 0.5, "gap": gap(run.number)} if run.choice == "last" else {}, instances)
    assert "Use" not in found.text
    assert (f"last is cheaper, {headline}" in found.text) == (instances >= 6)
    assert price in found.text.replace("last ends", "It ends")


def test_a_rare_loss_is_told_but_does_not_turn_the_advice_however_large_the_study():
    def measures(run):
        return {"cost": 0.5, "gap": 0.15 if run.number % 25 == 0 else 0.1} if run.choice == "last" else {}

    text = answered(TWO, measures, 500).text
    assert text.startswith("Use last.")
    assert "It ends over 1 percentage point worse than first on 20 instances, better on 0." in text


def test_one_instance_cannot_rule_the_quality_and_is_named():
    found = answered(TWO, lambda run: {"gap": 80.0 if run.number == 3 else 0.1})
    assert "a median 10% short of the best known policy; runs on museum_3 would dominate a mean." in found.text
    assert list(found.summary["gap"]) == [0.1, 0.1]
    assert "8,000%, is that of run r3" in " ".join(found.notes)


@pytest.mark.parametrize(("status", "metric"), [("budget", "evaluations"), ("local_optimum", "gap")])
def test_under_a_budget_or_on_request_quality_leads(status, metric):
    found = answered(RULES, lambda run: {"gap": 0.02 if run.choice == "last" else 0.1, "status": status}, metric=metric)
    assert found.metric == "gap"
    assert found.text.startswith("Use last. It ends a median 8 percentage points better than")
    assert effect(found, "last", "gap")["effect"] == pytest.approx(-0.08)


def test_where_quality_leads_and_ties_the_cheaper_variant_is_named():
    text = answered(TWO, costs({"last": 0.5}), metric="gap").text
    assert text.startswith("first and last tie in gap. last takes 50% fewer evaluations than first")


def test_a_search_without_subproblems_does_not_win_in_them():
    found = answered(
        TWO, lambda run: {"subproblems": 0, "cost": 2} if run.choice == "last" else {}, metric="subproblems"
    )
    assert (found.metric, found.leaders) == ("evaluations", {"All": "first"})
    assert effect(found, "last", "subproblems")["conclusion"] == "no result"


def test_a_variant_that_mostly_fails_leaves_the_others_their_instances():
    def measures(run):
        fails = run.number > 1 if run.choice == "last" else run.choice == "oldest" and run.number == 0
        return {"status": "failed"} if fails else {"cost": 0.5 if run.choice == "oldest" else 1}

    found = answered(RULES, measures, missing=3)
    assert found.text.startswith("Use oldest.")
    assert effect(found, "oldest", "evaluations")["instances"] == 19
    for fact in ("oldest did not finish 1 run", "19 failed or timed out", "Too few results for last", "by 3 planned"):
        assert fact in found.text


def test_studies_with_nothing_to_compare_say_what_they_can():
    alone = answered(crossed(choice=["first"]), costs({}), instances=1)
    assert "Its run takes 100 subproblems, 5,000 evaluations and 0.1 seconds" in alone.text
    assert math.isnan(alone.half_width)
    single = answered(TWO, costs({"last": 0.5}), instances=1)
    assert "only one instance; a test takes at least 6" in single.text
    assert single.half_width == math.inf
    assert "no run finished" in answered(TWO, lambda _: {"status": "timeout"}).text
    assert "Quality is unknown" in answered(TWO, lambda _: {"gap": math.nan}, metric="gap").text


@pytest.mark.parametrize("reached", [True, False])
def test_a_cap_that_ended_the_study_is_mentioned(reached):
    text = answered(TWO, costs({}), precision=Precision(0.02, reached, 20)).text
    assert ("The cap of 20 instances came before the precision of ±2%" in text) != reached


def test_users_words_stand_in_code_spans_alone():
    found = answered(crossed(choice=["**a**", "<b>`x`\n[y](z)"]), costs({"**a**": 2}))
    assert found.paragraphs[0].startswith("**Use `<b>'x' [y](z)`.** It takes 50% fewer evaluations than `**a**`")
    assert "than **a**" in found.text


def test_many_groups_are_summed_up_by_version():
    variants = crossed(pivoting=["first_optimal", "first_better"], choice=["first", "last"], start=list("abcdef"))
    found = answered(variants, costs({"last": 0.5}), instances=8, compare="choice", within="pivoting")
    for paragraph, version in zip(found.text.split("\n\n"), ["I (first_optimal)", "II (first_better)"], strict=False):
        assert paragraph.startswith(f"Version {version}: use last in each of 6 settings of start. It takes 50% fewer")


@pytest.mark.parametrize("seed", range(16))
def test_no_study_gets_more_than_150_words(seed):
    rng = np.random.default_rng(seed)
    factors = {
        str(factor): [f"{'a rather long name ' * rng.integers(4)}{level}" for level in range(rng.integers(2, 4))]
        for factor in rng.choice(["choice", "start", "pivoting", "choice.p"], rng.integers(1, 4), replace=False)
    }
    variants = crossed(**factors)
    typical = {variant: rng.lognormal(size=4) for variant in variants}

    def measures(run):
        values = typical[run.variant] * rng.lognormal(0, seed % 3 / 2, 4) * [100, 1000, 1, 0.1 + 50 * (run.number == 2)]
        status = rng.choice(["failed", "budget", "local_optimum"], p=[0.02, 0.3, 0.68])
        lost = run.variant == list(variants)[-1] and seed % 2
        own = dict(zip(["subproblems", "evaluations", "seconds", "gap"], values - [0, 0, 0, 0.02], strict=True))
        return own | {"status": "failed" if lost else status}

    metric = "gap" if seed % 4 == 0 else "subproblems"
    found = answered(variants, measures, int(rng.choice([1, 3, 14, 30])), 5, Precision(0.02, False, 30), metric=metric)
    assert len(found.text.split()) <= 150
    assert not re.search(r"\bnan\b|n/a", found.text)
    assert set(found.effects["variant"]) == set(variants)


def test_the_rule_called_best_is_not_mistaken_for_the_best_rule():
    found = answered(crossed(pivoting=["best", "first_optimal"]), costs({"best": 2}, "pivoting"))
    assert found.text.startswith("Use Version I (first_optimal). It takes 50% fewer evaluations than pivoting=best")


def test_a_lead_on_a_few_instances_comes_with_its_size():
    found = answered(TWO, lambda run: {"gap": 0.1 - 0.0002 * (run.choice == "last" and run.number < 8)}, metric="gap")
    assert "ends better than first on 8 instances, by a median 0.02 percentage points, and worse on 0" in found.text


@pytest.mark.parametrize(
    ("stopped", "words"),
    [({"last"}, "10% of the runs of last ended by their budget, and 3% of all"), (set(RULES), "10% of the runs ended")],
)
def test_a_budget_that_hits_one_variant_is_told_of_that_variant(stopped, words):
    found = answered(RULES, lambda run: {"status": "budget"} if run.choice in stopped and run.number < 2 else {})
    assert words in found.text
