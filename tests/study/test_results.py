"""Merged, selected and cut results are those that a real study of the same runs gives."""

import shutil
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import mvfexp
from mvfexp import InputError, load_results
from mvfexp.search import choices
from tests.study.helpers import assert_same_results, compute

pytestmark = pytest.mark.slow

FIRST_FORMAT = Path(__file__).parent / "format_1"


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_merge_counts_a_run_once_and_equals_the_whole_study(workspace, tiny_study):
    everywhere = ("sweep.instance=[pulsing,ringing,short_run]", "replicates=2")
    one, _ = compute("name=one", "choice=first", *everywhere)
    other, _ = compute("name=other", "sweep.choice=[first,last,random_uniform]", "instance=pulsing", "replicates=2")
    rest, _ = compute("name=rest", "sweep.choice=[last,random_uniform]", *everywhere)
    with warnings.catch_warnings(action="error"):
        merged = load_results(one.folder, other.folder, rest.folder)
    assert (merged.variants, merged.factors) == (["first", "last", "random_uniform"], ["choice"])
    assert_same_results(merged, load_results(tiny_study))
    last = merged.runs.iloc[-1]
    assert last["J"] == merged.policy(last["run_id"]).J


def test_the_stored_steps_are_the_first_400_of_the_search_in_single_precision(workspace):
    results, _ = compute("instance=generated_917", "choice=last")
    run_id = results.runs["run_id"].item()
    stored, steps = results.first_steps(run_id), load_results(results.folder).replay(run_id).steps
    assert len(steps) > 400
    assert stored["kind"].tolist() == steps["kind"][:400].tolist()
    assert set(stored["kind"]) == {"cycle", "tail"}
    for column in ("start_time", "end_time", "gain"):
        assert stored[column].tolist() == steps[column][:400].astype("float32").tolist()


def test_other_parameters_become_other_variants(workspace):
    folders = [compute(f"name=p{p}", "choice=random_early", f"choice.p={p}")[0].folder for p in (0.2, 0.8)]
    whole, _ = compute("choice=random_early", "sweep.choice.p=[0.2,0.8]")
    assert_same_results(load_results(*folders), whole)


def test_two_instances_under_one_name_are_refused(workspace):
    folders = [compute(f"name=k{k}", "instance=short_run", f"instance.k={k}")[0].folder for k in (1, 2)]
    with pytest.raises(InputError, match=r"'short_run' has k = 1.0 in .*k1, but 2.0 in .*k2"):
        load_results(*folders)


def test_two_options_under_one_name_are_refused(workspace):
    folders = []
    for target in ("first", "last"):
        workspace("my/choice/mine.yaml", f"_target_: mvfexp.search.choices.{target}")
        folders.append(compute(f"name={target}", "choice=mine")[0].folder)
    with pytest.raises(InputError, match="choice=mine is other code"):
        load_results(*folders)


def test_a_released_folder_merges_with_a_new_one_and_stays_as_it_is(workspace, tmp_path):
    old = shutil.copytree(FIRST_FORMAT, tmp_path / "old")
    before = files_of(old)
    new, _ = compute("instance=short_run", "pivoting=first_better", "sweep.choice=[last,oldest]")
    with pytest.warns(UserWarning, match="different versions of the code|counts once") as caught:
        merged = load_results(old, new.folder)
    assert len(caught) == 2
    assert merged.variants == ["best", "first_better / first", "first_better / last", "first_better / oldest"]
    assert len(merged.runs) == 12 + 1
    assert set(merged.traces["run_id"]) == set(merged.runs["run_id"])
    assert files_of(old) == before


def test_a_selection_is_labelled_as_its_own_study_would_be():
    part = load_results(FIRST_FORMAT).select(pivoting="first_better", instance=["short_run"])
    assert (part.variants, part.factors, part.folder) == (["first", "last"], ["choice"], None)
    assert len(part.runs) == 4
    assert set(part.traces["run_id"]) == set(part.runs["run_id"])


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"choise": "first"}, "Did you mean 'choice'"),
        ({"choice": ["first", "lsat"]}, "Did you mean 'last'"),
        ({"choice": "last", "pivoting": "best"}, "no run has choice=last and pivoting=best"),
    ],
)
def test_a_selection_of_nothing_is_refused(levels, message):
    with pytest.raises(InputError, match=message):
        load_results(FIRST_FORMAT).select(**levels)


def test_a_cut_gives_what_a_real_run_with_that_budget_gives(workspace):
    algorithms = "local_search,multi_start,iterated_local_search,cma_es_epochs,random_search_slots"
    study = (f"sweep.algorithm=[{algorithms}]", "sweep.pivoting=[best,first_better]", "instance=ringing")
    whole, _ = compute(*study, "max_evaluations=9000")
    for budget in (1, 700, 6000):
        cut = whole.at_budget(evaluations=budget)
        real, _ = compute(*study, f"max_evaluations={budget}", "name=real")
        columns = ["variant", "J", "gap", "evaluations", "status", "max_evaluations"]
        pd.testing.assert_frame_equal(cut.runs[columns], real.runs[columns], rtol=1e-11, atol=1e-12)
        assert list(cut.traces["evaluations"]) == list(real.traces["evaluations"])
    stopped = cut.runs.query("status == 'budget'").iloc[-1]
    assert pytest.approx(stopped["J"], rel=1e-11) == cut.replay(stopped["run_id"]).policy.J
    with pytest.raises(InputError, match="at this budget is not stored"):
        cut.policy(stopped["run_id"])
    with pytest.raises(InputError, match="stopped by its own budget after 9,000 evaluations"):
        whole.at_budget(evaluations=9001)


@pytest.mark.parametrize(
    ("rules", "labels"), [("[first]", ["max_evaluations=500"]), ("[first,last]", ["first", "last"])]
)
def test_a_cut_of_merged_budgets_has_each_rule_once_under_that_budget(workspace, rules, labels):
    small, large = (
        compute(f"name=b{budget}", f"sweep.choice={rules}", f"max_evaluations={budget}", "instance=ringing")[0]
        for budget in (500, 5000)
    )
    merged = load_results([large.folder, small.folder])
    cut = merged.at_budget(evaluations=500)
    assert (cut.variants, cut.missing) == (labels, 0)
    columns = ["choice", "J", "evaluations", "max_evaluations"]
    pd.testing.assert_frame_equal(cut.runs[columns], small.runs[columns], rtol=1e-11)
    assert "5,000" not in cut.verdict
    assert len(merged.at_budget(subproblems=1).runs) == len(labels)


def test_a_partial_selects_the_variants_that_it_made(workspace):
    results, _ = compute("sweep.choice=[first,random_late]", "sweep.choice.p=[0.2,0.8]", "instance=short_run")
    assert results.select(choice=partial(choices.random_late, p=0.2)).variants == ["random_late(p=0.2)"]
    assert len(results.select(choice=[choices.random_late, "first"]).runs) == 3
    with pytest.raises(InputError, match=r"no run has choice = random_late\(p=0.5\)"):
        results.select(choice=partial(choices.random_late, p=0.5))


def test_a_cut_in_subproblems_ends_at_that_step(tiny_study):
    results = load_results(tiny_study).select(instance="pulsing", seed=0)
    for run in results.at_budget(subproblems=10).runs.itertuples():
        steps = mvfexp.run_one(instance="pulsing", choice=run.choice).steps
        assert (run.subproblems, run.J) == (10, pytest.approx(steps["J"].iloc[9], rel=1e-12))


def test_a_run_that_was_cut_in_subproblems_is_replayed_to_its_policy(workspace):
    study = ("sweep.algorithm=[local_search,iterated_local_search]", "sweep.pivoting=[best,first_better]")
    whole, _ = compute(*study, "instance=ringing", "max_evaluations=20000")
    for budget in (1, 30, 60):
        cut = whole.at_budget(subproblems=budget)
        for run in cut.runs.itertuples():
            assert pytest.approx(run.J, rel=1e-11) == cut.replay(run.run_id).policy.J


def test_a_cut_that_the_traces_cannot_tell_is_refused(workspace):
    annealed, _ = compute("algorithm=simulated_annealing", "max_evaluations=2000")
    with pytest.raises(InputError, match="plans its work by its budget"):
        annealed.at_budget(evaluations=1000)
    with pytest.raises(InputError, match="before traces counted subproblems"):
        load_results(FIRST_FORMAT).at_budget(subproblems=2)
