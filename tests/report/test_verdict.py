import numpy as np

from mvfexp.report.findings import analyse
from mvfexp.report.verdict import verdict
from tests.report.invented import study


def said(results):
    return " ".join(verdict(analyse(results)))


def test_the_verdict_names_the_cheapest_and_the_best_with_sizes_and_certainty(tmp_path):
    def history(variant, instance, seed):
        cost = 100 * (instance + 1)
        return [(1, 0), (cost, 70 - instance)] if variant == "hasty" else [(1, 0), (3 * cost, 90 - instance)]

    text = said(study(tmp_path, ["hasty", "thorough"], history))
    assert '"hasty" is the cheapest in evaluations' in text
    # 8 wins out of 8 have p = 2/2⁸.
    assert '"thorough" needs 3 times as many (95% interval 3 to 3; worse on 8 of 8 instances; Holm p = 0.0078)' in text
    assert '"thorough" is the one that ends best, with a median gap of 13.5%' in text
    assert '"hasty" has a gap that differs by +20 percentage points in the median and +20 on average' in text


def test_noise_crowns_no_winner(tmp_path):
    rng = np.random.default_rng(0)
    text = said(study(tmp_path, list("abc"), lambda *_: [(1, 0), (int(rng.integers(50, 500)), 80)], instances=12))
    assert "is the cheapest" not in text
    assert "No variant is shown to be the cheapest" in text
    assert "is not ruled out" in text
    assert "All variants tie in gap on every instance" in text


def test_it_says_how_often_and_by_how_much_the_printed_list_stops_short(tmp_path):
    variants = {
        f"{pivoting} / {update}": {"pivoting": pivoting, "list_update": update}
        for pivoting in ("best", "first")
        for update in ("paper", "complete")
    }

    def history(variant, instance, seed):
        short = {0: 1, 1: 3}.get(seed, 0) if variant == "best / paper" else 0
        return [(1, 0), (50 if "paper" in variant else 100, 90 - short)]

    results = study(tmp_path, variants, history, seeds=4)
    assert (
        "list_update=paper ends worse than list_update=complete in 25% of 64 paired runs "
        "(by 2 percentage points of gap in the median, 2 on average and 3 at most), and better in 0%"
    ) in said(results)
    effects = analyse(results).effects.set_index(["level", "among"])
    assert effects.loc["paper", "worse"].to_dict() == {"all": 0.25, "best": 0.5, "first": 0}


def test_a_baseline_that_ignores_a_factor_stays_out_of_its_effect(tmp_path):
    costs = {"first": 100, "last": 25, "any": 100}
    variants = {"best": {"pivoting": "best", "choice": "-"}} | {c: {"pivoting": "first", "choice": c} for c in costs}
    text = said(study(tmp_path, variants, lambda variant, *_: [(1, 0), (costs.get(variant, 900), 90)]))
    assert (
        "Against choice=first, with all else equal, evaluations are shown lower for last (0.25 times); "
        "the gap is not shown to differ."
    ) in text


def test_a_run_that_beats_the_yardstick_is_its_fault_and_keeps_its_negative_gap(tmp_path):
    results = study(tmp_path, ["a"], lambda _, instance, seed: [(1, 0), (9, 102 if instance else 100)], instances=2)
    assert 'Fault of the yardstick: 1 run ended above the best known J, by up to 2%, on "museum_1"' in said(results)
    assert "a median gap of -1%" in said(results)


def test_failed_and_missing_runs_are_counted_in_view(tmp_path):
    results = study(tmp_path, ["a", "b"], lambda *run: None if run == ("b", 0, 0) else [(1, 0), (9, 50)], seeds=2)
    results.missing = 3
    text = said(results)
    assert "1 failed or timed out" in text
    assert "Dropped 1 run for which another variant has no partner" in text
    assert "incomplete, by 3 planned runs" in text


def test_a_factors_direction_is_that_of_its_test_even_where_one_instance_turns_the_mean(tmp_path):
    def history(variant, instance, seed):
        return [(1, -900), (9, 80 if variant == "a" else 81 + instance / 100 if instance else -800)]

    effect = analyse(study(tmp_path, ["a", "b"], history, instances=12)).effects.iloc[0]
    assert (effect["level"], effect["gap_shown"]) == ("b", "lower")
    assert effect["gap_median"] < 0 < effect["gap"]


def test_under_one_budget_quality_comes_first(tmp_path):
    results = study(tmp_path, ["a", "b"], lambda variant, *_: [(1, 0), (100, 50 if variant == "a" else 60)])
    results.runs["status"] = "budget"
    _, quality, effort, *_ = verdict(analyse(results))
    assert quality.startswith('"b" is the one that ends best')
    assert effort.startswith("100% of the finished runs used up their budget")
