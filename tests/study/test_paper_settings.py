"""`budget_per`, `classes` and `published`, from a request to its stored study."""

import json
import shutil

import pytest

from mvfexp import InputError, load_results, run_one, run_study
from mvfexp.config.compose import compose_from_python
from mvfexp.study.plan import Plan
from tests.study.sized import Sized, slow, steady

INSTANCES = {"small": Sized(2), "large": Sized(10, "odd")}
STUDY = {"sweep": {"instance": INSTANCES, "algorithm": [steady, slow]}, "max_evaluations": 5, "n_jobs": 1}
PER_SIZE = STUDY | {"budget_per": ["jobs", "machines"]}


def planned(**keys):
    return Plan(compose_from_python(None, keys, None))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The table is gone once the study has run, and the folder has moved."""
    folder = tmp_path_factory.mktemp("paper")
    (table := folder / "literature.csv").write_text("instance,Theirs\nsmall.txt,990\nLARGE,900\nother,1\n")
    keys = {"classes": ["kind", "machines"], "published": table, "results_dir": folder, "report": False}
    stored = run_study(**PER_SIZE, **keys).folder
    table.unlink()
    return load_results(shutil.move(stored, folder / "moved"))


@pytest.mark.slow
def test_each_run_gets_its_instances_budget_and_no_variant_is_made(results):
    assert results.variants == ["steady", "slow"]
    assert results.runs.groupby("instance")["evaluations"].agg(set).to_dict() == {"small": {30}, "large": {150}}
    assert "a budget of 5 × jobs × machines evaluations" in results.verdict
    for run in results.runs.itertuples():
        assert results.replay(run.run_id).evaluations == run.evaluations
    alone = run_one(instance=INSTANCES["large"], algorithm=steady, max_evaluations=5, budget_per="jobs")
    assert alone.evaluations == 50


@pytest.mark.slow
def test_the_classes_and_the_published_values_travel_with_the_folder(results):
    quoted = results.by_class.query("quoted").set_index("class")["gap"]
    best = results.runs.groupby("instance")["J"].min()
    assert quoted.to_dict() == pytest.approx({"odd × 3": 900 / best["large"] - 1, "plain × 3": 990 / best["small"] - 1})
    assert list(results.select(instance="small").by_class["variant"]) == ["steady", "slow", "Theirs"]
    assert "Theirs (quoted)" in results.report().read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_folder_without_these_keys_opens_and_one_with_other_budgets_is_not_merged(results, tmp_path):
    folder = shutil.copytree(results.folder, tmp_path / "older")
    manifest = json.loads((folder / "study.json").read_text())
    for key in ("budget_per", "budget_factors", "classes", "published"):
        del manifest[key]
    manifest |= {"format": "mvf-study/3", "yardstick_ids": manifest.pop("best_known_ids")}
    (folder / "study.json").write_text(json.dumps(manifest))
    assert list(load_results(folder).by_class["class"]) == ["all", "all"]
    with pytest.raises(InputError, match=r"budgets mean different things, with budget_per=\[jobs,machines\]"):
        load_results(results.folder, folder)
    assert load_results(results.folder, results.folder).by_class.equals(results.by_class)


def test_every_budget_is_multiplied_and_a_run_is_the_one_with_that_budget_stated():
    limits = {"max_iterations": 7, "max_seconds": 0.5, "tolerance": 1e-6}
    scaled = planned(**PER_SIZE, **limits).runs[0]
    outright = planned(**STUDY | limits | {"max_evaluations": 30, "max_iterations": 42, "max_seconds": 3.0}).runs[0]
    assert (scaled.run_id, scaled.task().limits) == (outright.run_id, outright.task().limits)


def test_a_swept_budget_keeps_its_labels():
    sweep = STUDY["sweep"] | {"algorithm": [steady], "max_evaluations": [5, 10]}
    runs = planned(sweep=sweep, budget_per="jobs").runs
    assert [run.variant.label for run in runs] == ["max_evaluations=5", "max_evaluations=10"] * 2
    assert [run.task().limits["max_evaluations"] for run in runs] == [10, 20, 50, 100]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"budget_per": "machine"}, "budget_per: small has no feature 'machine'.*Did you mean 'machines'"),
        ({"classes": ["jobs", "colour"]}, "classes: small has no feature 'colour'"),
        ({"budget_per": "nothing"}, "in small, nothing = 0 must be a number above 0"),
        ({"budget_per": "kind"}, "in small, kind = 'plain' must be a number above 0"),
        ({"budget_per": "jobs", "max_evaluations": None}, "no budget to multiply"),
        ({"published": "nowhere.csv"}, "nowhere.csv cannot be read"),
    ],
)
def test_a_bad_setting_is_refused_before_any_run(keys, message):
    with pytest.raises(InputError, match=message):
        planned(**STUDY | keys)
