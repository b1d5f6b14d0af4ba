import math
import re

import numpy as np
import pytest

from mvfexp.report.verdict import paragraphs, table_of_groups, verdict
from mvfexp.study.manifest import Precision
from tests.stats.studies import costs, crossed, effect, judged, only, told

RULES = crossed(choice=["first", "last", "oldest"])
TWO = crossed(choice=["first", "last"])


def test_each_version_gets_its_rule_and_its_size_and_the_gain_over_the_start_is_told():
    variants = crossed(pivoting=["best", "first_optimal", "first_better"], choice=["first", "random", "oldest"])
    cost = {"first_optimal / oldest": 0.71, "first_optimal / random": 0.83, "first_better / random": 0.6}
    first, second, quality, basis = paragraphs(judged(variants, costs(cost, "variant"), metric="subproblems"))
    assert first == (
        "**Version I (`first_optimal`): use `oldest`.** It needs 29% fewer subproblems than `first` (29% to 29%), "
        "and 29% fewer at equal quality."
    )
    assert second.startswith("**Version II (`first_better`): use `random`.** It needs 40% fewer")
    assert quality == "**Quality.** The median gap to the best known J is 50% at the start, and 10% after the search."
    assert basis == "Based on 20 instances, with 95% intervals."


def test_a_baseline_that_wins_is_compared_with_the_next_best():
    assert told(RULES, costs({"last": 4, "oldest": 2})).startswith(
        "Use first. It needs 50% fewer evaluations than oldest"
    )


def test_the_leader_is_not_said_to_beat_a_next_best_that_is_as_good():
    assert "may be as good" in told(RULES, costs({"last": 0.5, "oldest": 0.5}, noise=0.1))
    assert "as good" not in told(RULES, costs({"last": 0.7, "oldest": 0.5}, noise=0.1))


def test_where_it_cannot_tell_it_says_how_many_instances_could():
    # A saving of 0.1 in the logarithm, with a spread of 0.31: (2.8 × 0.31 / 0.1)² = 78 instances.
    text = told(TWO, only("last", cost=lambda number: np.exp(-0.1 + 0.3 * (-1) ** number)), 10)
    assert text.startswith("Cannot tell yet.")
    assert int(re.search(r"about (\d+) instances could tell", text)[1]) == pytest.approx(78, abs=2)


def test_close_and_equal_variants_are_not_called_undecided():
    assert "are within 5% in evaluations" in told(TWO, only("last", cost=lambda number: 1.01 ** ((-1) ** number)))
    assert told(RULES, costs({})).startswith("last and first tie in evaluations.")


@pytest.mark.parametrize(("usual", "rare", "wins"), [(0.9, 1e3, 19), (1.1, 1e-2, 1)])
def test_a_mean_that_one_instance_turns_is_mixed_and_names_it(usual, rare, wins):
    found = judged(TWO, only("last", cost=lambda number: rare if number == 7 else usual))
    assert verdict(found).startswith(f"Mixed. last is cheaper than first on {wins} of 20 instances")
    assert "because of instance_7." in verdict(found)
    assert effect(found, "last", "evaluations")["conclusion"].endswith('points the other way, because of "instance_7"')


def test_a_trade_off_names_the_unit_in_which_it_is_dearer():
    text = told(TWO, only("last", cost=0.7, evaluations=lambda number: 6000 * (1 + number % 7)), metric="subproblems")
    assert text.startswith("last is a trade-off. It needs 30% fewer subproblems than first")
    assert "But it needs 20% more evaluations" in text


def test_where_the_metric_cannot_tell_a_dearer_unit_is_told():
    runs = only("last", cost=lambda n: math.exp(0.3 * (-1) ** n), evaluations=lambda n: 6500 * (1 + n % 7))
    text = told(TWO, runs, metric="subproblems")
    assert text.startswith("Cannot tell yet.")
    assert "last needs 30% more evaluations" in text


@pytest.mark.parametrize(
    ("losing", "instances", "headline", "caveat"),
    [
        (20, 20, "last is a trade-off", "ends a median 20 points worse; it ends over 1 point worse than first on 20"),
        (10, 40, "last is a trade-off", "worse than first on 10 instances (by up to 20 points), and better on 0."),
        (2, 40, "Use last", "worse than first on 2 instances (by up to 20 points), and better on 0."),
        (4, 4, "Cannot tell yet", "worse than first on 4 instances (by up to 20 points), and better on 0."),
    ],
)
def test_a_loss_of_quality_is_told_with_its_counts_and_its_worst_case(losing, instances, headline, caveat):
    text = told(TWO, only("last", cost=0.5, gap=lambda number: 0.3 if number < losing else 0.1), instances)
    assert text.startswith(headline)
    assert caveat in text


def test_the_caveat_on_quality_is_against_the_baseline_and_no_third_variant():
    text = told(RULES, lambda run: {"last": {"gap": 0.01, "cost": 3}, "oldest": {"cost": 0.5}}.get(run.choice, {}))
    assert text.startswith("Use oldest.")
    assert "worse" not in text


def test_one_instance_cannot_rule_the_quality_and_is_named():
    found = judged(TWO, lambda run: {"gap": 80.0, "start_gap": 90.0} if run.number == 3 else {})
    assert "50% at the start, and 10% after" in verdict(found)
    assert re.search('Runs on "instance_3" make up most .* 8,000%, is that of run r3', " ".join(found.notes))


def test_where_quality_leads_the_cost_is_told():
    text = told(RULES, only("last", gap=0.02, cost=9), metric="gap")
    assert text.startswith(
        "Use last. It ends a median 8 points better than first (8 to 8). It needs 9 times as many ev"
    )
    text = told(TWO, costs({"last": 2}), metric="gap")
    assert text.startswith("first and last tie in gap, and first is cheaper. It needs 50% fewer evaluations than last")


def test_gaps_to_a_best_known_value_of_0_are_no_percentages():
    text = told(TWO, only("last", gap=0.02), metric="gap", best=0.0, maximise=False)
    assert "It ends a median 0.08 better in J than first" in text
    assert "is 0.5 at the start, and 0.02 to 0.1 after" in text


def test_a_rule_that_raises_now_and_then_is_not_the_one_to_use():
    found = judged(TWO, only("last", cost=0.5, status=lambda n: "failed" if n < 5 else "local_optimum"), 30, missing=3)
    assert paragraphs(found)[0].startswith("**`last` is a trade-off.**")
    for fact in ("fails or times out on 5 runs that first finishes", "Of 60 runs, 5 failed", "by 3 planned"):
        assert fact in verdict(found)


@pytest.mark.slow
def test_studies_with_nothing_to_compare_say_what_they_can():
    alone = judged(crossed(choice=["first"]), costs({}), instances=1)
    assert "Its run takes 100 subproblems, 5,000 evaluations and 0.1 CPU seconds" in verdict(alone)
    assert math.isnan(alone.half_width)
    single = judged(TWO, costs({"last": 0.5}), instances=1)
    assert "only one instance; a test takes at least 6" in verdict(single)
    assert single.half_width == math.inf
    assert "no run finished" in told(TWO, lambda _: {"status": "timeout"})
    assert "Quality is unknown" in told(TWO, lambda _: {"gap": math.nan}, metric="gap")


def test_the_cap_is_blamed_only_if_it_ended_the_study():
    cap, missed = "The cap of 20 instances came before the precision of ±2%", Precision(0.02, False, 20)
    assert cap in told(TWO, costs({}), precision=missed)
    assert cap not in told(TWO, costs({}), precision=missed._replace(reached=True))
    text = told(TWO, only("last", status="failed"), precision=missed)
    assert "cap" not in text
    assert "Too few runs finished to reach the precision of ±2%" in text


def test_users_words_stand_in_code_spans_alone():
    found = judged(crossed(choice=["**a**", "<b>`x`\n[y](z)"]), costs({"**a**": 2}))
    assert paragraphs(found)[0].startswith("**Use `<b>'x' [y](z)`.** It needs 50% fewer evaluations than `**a**`")
    assert "than **a**" in verdict(found)


def test_further_groups_go_in_a_table():
    variants = crossed(pivoting=["first_optimal", "first_better"], choice=["first", "last"], start=list("abcdef"))
    found = judged(variants, costs({"last": 0.5}), instances=8, compare="choice", within="pivoting")
    assert verdict(found).count("use last") == 2
    assert "the answers for all 12" in verdict(found)
    assert list(table_of_groups(found)["answer"]) == ["use last"] * 12


@pytest.mark.parametrize("seed", range(16))
def test_any_study_gets_a_verdict_without_holes(seed):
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

    found = judged(variants, measures, int(rng.choice([1, 3, 14, 30])), metric="subproblems" if seed % 4 else "gap")
    assert len(paragraphs(found)) <= 5
    assert not re.search(r"\bnan\b|n/a|None| 1 (points|instances|runs)", verdict(found))
    assert {*found.effects["variant"], *found.effects["baseline"]} == set(variants)


def test_the_rule_called_best_is_not_mistaken_for_the_best_rule():
    text = told(crossed(pivoting=["best", "first_optimal"]), costs({"best": 2}, "pivoting"))
    assert text.startswith("Use Version I (first_optimal). It needs 50% fewer evaluations than pivoting=best")


def test_a_lead_on_a_few_instances_comes_with_its_size():
    text = told(TWO, only("last", gap=lambda number: 0.0998 if number < 8 else 0.1), metric="gap")
    assert "ends better than first on 8 instances (by up to 0.02 points), and worse on 0" in text


@pytest.mark.parametrize(
    ("stopped", "words"),
    [({"last"}, "10% of the runs of last ended by their budget, and 3% of all"), (set(RULES), "10% of the runs ended")],
)
def test_a_budget_that_hits_one_variant_is_told_of_that_variant(stopped, words):
    assert words in told(RULES, lambda run: {"status": "budget"} if run.choice in stopped and run.number < 2 else {})


def test_the_loss_that_decided_is_the_one_that_is_told():
    # Ahead by 5 points on 6 instances and behind by as much on 2, but a little behind on all the others.
    text = told(TWO, only("last", cost=0.5, gap=lambda n: 0.05 if n < 6 else 0.15 if n < 8 else 0.10001), 60)
    assert text.startswith("last is a trade-off.")
    assert "But it ends worse than first on 54 instances (by up to 5 points), and better on 6." in text


def test_a_few_losses_beside_many_gains_are_told_but_not_as_an_objection():
    text = told(TWO, only("last", cost=0.5, gap=lambda number: 0.15 if number < 2 else 0.05), 40)
    assert text.startswith("Use last.")
    assert ". It ends over 1 point worse than first on 2 instances (by up to 5 points), and better on 38." in text
