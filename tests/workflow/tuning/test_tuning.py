"""Whole tunings, from the command line and from a script."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mvfexp
from mvfexp.inputs.yaml_file import Node
from mvfexp.study.plan import Plan
from mvfexp.study.runner import stored_runs
from mvfexp.workflow.tuning.option_files import option_files
from mvfexp.workflow.tuning.request import request_from_keywords
from mvfexp.workflow.tuning.studies import Studies
from tests.commands import environment, run_command, started, wait_until
from tests.study.helpers import mlflow_runs, plan_of
from tests.tracking.helpers import client_of
from tests.workflow.tuning.mine import studies_of, write_bowl

BOWL = ["tune", "--config-dir", "my", "algorithm=bowl", "algorithm.x=interval(0,1)", "trials=12", "train=8"]
BOWL += ["confirm=10", "n_jobs=1", "name=mine"]

SCRIPT = """
import json
import sys
import warnings

import mvfexp

class Leaning:
    def __init__(self, power=1.0):
        self.power = power

    def __call__(self, candidates, rng):
        return int(rng.random() ** self.power * len(candidates))

assert "optuna" not in sys.modules
space = {"choice.power": "interval(0.5,2)", "max_iterations": [1, 2]}
with warnings.catch_warnings(record=True) as caught:
    found = mvfexp.tune(choice=Leaning, space=space, metric="subproblems", trials=4, train=4, confirm=8, n_jobs=1,
                        backend="dask", report=False)
print(json.dumps([found.best, found.verdict, len(found.trials), [str(each.message) for each in caught]]))
"""


def read_tuning(folder):
    return json.loads((folder / "tuning.json").read_text())


def run_as_told(tuning, run, folder, usage="usage"):
    """The run that the option files give on the instance of this one."""
    _, config_dir, *overrides = shlex.split(tuning[usage])
    keywords = {key: None if value == "null" else value for key, value in (each.split("=") for each in overrides)}
    return mvfexp.run_one(config_dir=folder / config_dir, instance=run["instance"], **keywords)


@pytest.mark.slow
def test_a_killed_tuning_goes_on_and_leaves_its_claim_its_page_and_its_option(workspace, tmp_path):
    write_bowl(workspace)
    folder = tmp_path / "results/mine"
    with started("mvfexp", *BOWL, cwd=tmp_path):
        wait_until(lambda: len(stored_runs(folder)) > 12)
    assert not (folder / "tuning.json").exists()
    assert mvfexp.load_results(folder).missing == 10

    finished = run_command(*BOWL, cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    assert "optuna" not in finished.stderr.lower()
    tuning, runs = read_tuning(folder), mvfexp.load_results(folder).runs
    assert tuning["verdict"] in finished.stdout
    # Had the search gone another way after the kill, the folder would keep runs that it no longer counts.
    assert len(stored_runs(folder)) == tuning["training_runs"] + 2 * 10
    assert len(mlflow_runs(tmp_path / "results/mlflow.db", "mine")[1]) == len(stored_runs(folder))

    assert not set(runs["instance"]) & set(tuning["training_instances"])
    effort = runs.pivot(index="instance", columns="algorithm.x", values="evaluations")
    claim = tuning["confirmation"]
    assert claim["effect"] == pytest.approx(np.exp(np.log(effort[tuning["best"]["algorithm.x"]] / effort[0.8]).mean()))
    assert claim["effect_low"] < claim["effect"] < claim["effect_high"] < 1
    assert claim["conclusion"] == "better than the default"
    page = (folder / "tuning.html").read_text()
    assert "never saw" in page
    links = re.findall(r'<a href="([^"#]+)"', page)
    assert {"figures/tuning_trials.pdf", "tables/tuning_trials.csv", "tables/tuning_effects.tex"} < set(links)
    assert all((folder / link).is_file() for link in links)
    assert tuning["sampler"]["optuna"] == mvfexp.load_results(folder).versions["optuna"]

    (tmp_path / "my/bowls.py").unlink()
    tuned = runs[runs["variant"] == claim["winner"]].iloc[0]
    assert run_as_told(tuning, tuned, tmp_path).evaluations == tuned["evaluations"]


@pytest.mark.slow
def test_a_tuned_limit_needs_no_option_file_and_mlflow_shows_the_claim(workspace, tmp_path):
    sizes = ["trials=2", "train=2", "confirm=2", "n_jobs=1", "report=false"]
    finished = run_command("tune", "max_iterations=choice(1,2)", *sizes, cwd=tmp_path)
    assert re.search("To keep the default: .* max_iterations=null\nTo try the best trial all the same", finished.stdout)
    assert read_tuning(tmp_path / "results/tuning")["usage"] == "max_iterations=1"
    client = client_of(tmp_path / "results/tuning")
    assert "No gain shown" in client.get_experiment_by_name("tuning summary").tags["mlflow.note.content"]
    assert list((tmp_path / "results/mlartifacts").rglob("tuning.json"))


@pytest.mark.slow
def test_a_scripts_own_class_is_tuned_on_dask_and_giving_up_is_called_out(workspace, tmp_path):
    pytest.importorskip("distributed")
    script = workspace("script.py", SCRIPT)
    finished = subprocess.run([sys.executable, script], env=environment(), capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    best, verdict, trials, warnings = json.loads(finished.stdout)
    tuning = read_tuning(tmp_path / "results/tuning")
    assert (best, trials) == (tuning["best"], 4)
    assert re.match("Keep .* saves effort, but loses quality", verdict)
    assert tuning["confirmation"]["quality"]["worse"]
    assert any(text.startswith("Quality got worse") for text in warnings)

    script.unlink()
    runs = mvfexp.load_results(tmp_path / "results/tuning").runs
    tuned = runs[runs["variant"] == tuning["confirmation"]["winner"]].iloc[0]
    assert tuned["J"] == run_as_told(tuning, tuned, tmp_path).policy.J
    default = runs[runs["variant"] == tuning["confirmation"]["default"]].iloc[0]
    assert default["evaluations"] == run_as_told(tuning, default, tmp_path, "default_usage").evaluations


@pytest.mark.parametrize(
    ("command", "point"),
    [
        ("algorithm=cma_es_epochs algorithm.size=int(interval(2,9)) max_evaluations=500", {"algorithm.size": 7}),
        ("pivoting=choice(first_better,best) start=greedy tolerance=1e-5", {"pivoting": "best"}),
        (
            "algorithm=simulated_annealing algorithm.temperature=interval(1e-9,1) max_evaluations=500",
            {"algorithm.temperature": 1e-7},
        ),
    ],
)
def test_the_option_files_keep_all_that_makes_the_winner(workspace, command, point):
    studies = studies_of(*command.split(), "train=pulsing", "confirm=1")
    study = studies.training({key: Node(value, "") for key, value in point.items()})
    files = option_files(study, list(point), studies.stated, "a title")
    for name, text in files.texts.items():
        workspace(f"my/{name}", text)
    (again,), (winner,) = plan_of(*files.overrides).variants, Plan(study).variants
    assert (again.calls, again.limits) == (winner.calls, winner.limits)


@pytest.mark.parametrize(
    "value", ["1e3", "010", "no", "null", "${x}", "\\${x}", "a\\b: #c", " é\xa0\n", "", 1e-7, None, ["1e3", {"a": "1"}]]
)
def test_an_option_file_gives_back_each_value_as_it_was(workspace, value):
    workspace("my/keeper.py", "def keep(run, x=0.5, kept='usual'):\n    pass")
    workspace("my/algorithm/keep.yaml", "_target_: keeper.keep")
    study = studies_of("algorithm=keep", "algorithm.x=interval(0,1)", "train=1", "confirm=1").training({})
    study.variants[0].strategies["algorithm"].call.parameters["kept"] = value
    files = option_files(study, ["algorithm.x"], [], "a title")
    for name, text in files.texts.items():
        workspace(f"my/{name}", text)
    assert plan_of(*files.overrides).variants[0].calls["algorithm"].parameters["kept"] == value


def test_a_notebooks_rule_runs_from_option_files_that_import_as_the_second_release_did(workspace):
    def nth(candidates, rng, n=0):
        return min(n, len(candidates) - 1)

    request = request_from_keywords(None, {"choice.n": [0, 1]}, {"choice": nth, "train": 1, "confirm": 1}, None)
    files = option_files(Studies(request).default, ["choice.n"], [], "a title")
    for name, text in files.texts.items():
        workspace(f"my/{name}", text.replace("from mvfexp.user_code.calls ", "from mvfexp.study.calls "))
    assert "mvfexp.study.calls" in Path("my/choice_nth_tuned.py").read_text()
    assert plan_of(*files.overrides, "choice.n=1").variants[0].calls["choice"].bind()("abc", None) == 1


def test_without_optuna_the_way_out_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(mvfexp.InputError, match="extra `tune`"):
        mvfexp.tune(choice="choice(first,last)")


def test_help_and_refusals_on_the_command_line(mvfexp_cli, tmp_path):
    assert "tag(log,interval(a,b))" in mvfexp_cli("tune", "--help").stdout
    refused = mvfexp_cli("tune", "choice=random_early", "choice.p=interval(1,0)")
    assert refused.returncode == 2
    assert refused.stderr == "Error: choice.p=interval(1,0): the first end, 1, must be below the second, 0.\n"
    assert not list(tmp_path.iterdir())
