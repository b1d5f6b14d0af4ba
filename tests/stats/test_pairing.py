"""Which runs meet, and what each costs at equal quality."""

import pandas as pd
import pytest

from mvfexp import load_results
from mvfexp.report.verdict import verdict
from tests.stats.studies import crossed, effect, judged, only

TWO = crossed(choice=["first", "last"])
EQUAL = "evaluations_at_equal_quality"
PROBLEMS = [(100.0, True), (-100.0, True), (0.0, True), (100.0, False), (-100.0, False), (0.0, False)]


@pytest.mark.parametrize(("best", "maximise"), PROBLEMS)
def test_the_target_lies_90_percent_of_the_way_to_the_worse_end(best, maximise):
    # From 50% to the worse end, 20%, that is a gap of 23%.
    runs = {
        "first": {"gap": 0.1, "path": [(0.1, 0.24), (0.2, 0.22), (0.9, 0.1)]},
        "last": {"gap": 0.2, "path": [(0.3, 0.231), (0.6, 0.229), (0.8, 0.2)]},
    }
    found = judged(TWO, lambda run: runs[run.choice], best=best, maximise=maximise)
    for unit in ("subproblems", "evaluations", "seconds"):
        assert effect(found, "last", f"{unit}_at_equal_quality")["effect"] == pytest.approx(0.6 / 0.2)
    assert effect(found, "last", "gap")[["effect", "conclusion"]].tolist() == [pytest.approx(0.1), "worse"]


def test_stopping_early_buys_nothing_at_equal_quality():
    runs = {"first": {"path": [(0.1, 0.2), (1, 0.1)]}, "last": {"cost": 0.1, "gap": 0.2, "path": [(1, 0.2)]}}
    found = judged(TWO, lambda run: runs[run.choice])
    assert effect(found, "last", "evaluations")["effect"] == pytest.approx(0.1)
    assert effect(found, "last", EQUAL)["conclusion"] == "tied on every instance"


def test_where_the_starts_differ_the_worse_one_counts_and_an_effort_is_at_least_1():
    # From the worse start the target is 14%, which the better start meets at no cost.
    found = judged(TWO, only("last", start_gap=0.13), instances=1)
    assert effect(found, "last", EQUAL)["effect"] == pytest.approx(1 / 2500)


def test_a_third_variant_has_no_say():
    def measures(run):
        if run.choice == "odd":
            return {"status": "failed"} if run.number % 2 else {"gap": 0.49}
        return {"path": [(0.1, 0.3), (0.1 + 0.04 * run.number, 0.1)], "cost": 0.9} if run.choice == "last" else {}

    columns = ["measure", "effect", "effect_low", "effect_high", "instances"]
    alone, with_third = (
        judged(variants, measures).effects.query("variant == 'last'")[columns]
        for variants in (TWO, crossed(choice=["first", "last", "odd"]))
    )
    pd.testing.assert_frame_equal(alone, with_third)


def test_real_runs_give_the_efforts_that_their_traces_show(tiny_study):
    results = load_results(tiny_study)
    runs, traces = results.runs.set_index(["variant", "instance", "seed"]), results.traces.groupby("run_id")
    efforts = []
    for (instance, _), last in runs.loc["last"].iterrows():
        first = runs.loc["first", instance, _]
        target = first["J_start"] + 0.9 * (min(first["J"], last["J"]) - first["J_start"])
        rows = (traces.get_group(run["run_id"]).query(f"J >= {target}").iloc[0] for run in (last, first))
        efforts.append((instance, *(max(row["subproblems"], 1) for row in rows)))
    means = pd.DataFrame(efforts).groupby(0).mean()
    expected = (means[1] / means[2]).prod() ** (1 / 3)
    assert effect(results, "last", "subproblems_at_equal_quality")["effect"] == pytest.approx(expected)


def ragged(**numbers):
    """Each rule on the instances with these numbers, of which the later ones are harder."""

    def measures(run):
        own = {"cost": {"first": 1, "last": 1.5, "oldest": 0.5}[run.choice], "gap": 0.1 if run.number < 12 else 0.3}
        return own if run.number in numbers[run.choice] else None

    return judged(crossed(choice=list(numbers)), measures, instances=40)


@pytest.mark.parametrize(
    ("first", "last", "oldest", "counts"),
    [
        (range(40), range(20), range(20, 40), [20, 20]),
        (range(40), range(40), range(10), [40, 10]),
        (range(10), range(40), range(40), [10, 10]),
    ],
)
def test_after_a_merge_each_rival_meets_the_baseline_on_the_instances_that_they_share(first, last, oldest, counts):
    rivals = ragged(first=first, last=last, oldest=oldest).effects.query("measure == 'evaluations'")
    assert (list(rivals["instances"]), list(rivals["effect"])) == (counts, pytest.approx([1.5, 0.5]))


def test_a_rival_that_never_met_the_baseline_is_named_and_leaves_the_others_their_answer():
    text = verdict(ragged(first=range(20), last=range(20, 40), oldest=range(20)))
    assert text.startswith("Use oldest.")
    assert "Too few results for last" in text


def test_quality_is_not_compared_across_different_instances():
    assert "and 30% after the search" in verdict(ragged(first=range(40), last=range(12), oldest=range(40)))
