"""Failures, resuming, Dask, MLflow and tuning on a user's minimising problem, from a module and from a script."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from mvfexp import load_results
from tests.commands import ROOT, environment, run_command
from tests.search.problems import Spins
from tests.study.helpers import assert_logged_once, assert_same_results, compute, mlflow_runs
from tests.tracking.helpers import variants_in

pytestmark = pytest.mark.slow

PROBLEMS = (ROOT / "tests/search/problems.py").read_text(encoding="utf-8")
FRAGILE = """
import ctypes
import os

def fragile(candidates, rng, fault="none"):
    if fault == "crash" and "MENDED" not in os.environ:
        ctypes.string_at(0)
    if fault == "loop" and "MENDED" not in os.environ:
        sum(range(10**16))
    return len(candidates) - 1
"""
STUDY = ("problem=problems.Spins", "problem.size=12", "sweep.instance=[generated_1..2]", "choice=fragile")
STUDY += ("sweep.choice.fault=[none,crash,loop]", "report=false")

# The algorithm's result is best at x = 0.2, whichever way J is better.
TUNING = """
from dataclasses import dataclass

import mvfexp

@dataclass(frozen=True)
class Offset(mvfexp.Problem):
    least: float
    maximise = {maximise}

    @classmethod
    def generate(cls, rng, spread=1):
        return cls(rng.uniform(-spread, spread))

    def start(self, rng):
        return 5.0

    def value(self, x):
        return (self.least + abs(x - 0.2)) * (-1 if self.maximise else 1)

    def best_known(self):
        return {best_known}

def guess(run, x=0.8):
    run.evaluate(x)

mvfexp.tune(algorithm=guess, space={{"algorithm.x": "interval(0,1)"}}, metric="gap", trials=20, n_jobs=1, **{more})
"""


@pytest.fixture
def without_numba(workspace):
    """An environment in which any process that imports numba leaves a mark."""
    folder = workspace("trap/numba.py", "open('numba was imported', 'w').close()\nraise ImportError").parent
    yield {"PYTHONPATH": f"{folder}:{ROOT}"}
    assert not Path("numba was imported").exists()


def test_failures_stay_in_their_runs_and_dask_completes_the_study_in_mlflow(workspace, without_numba, mvfexp_cli):
    workspace("my/problems.py", PROBLEMS)
    workspace("my/rules.py", FRAGILE)
    workspace("my/choice/fragile.yaml", "_target_: rules.fragile")
    assert mvfexp_cli("-cd", "my", *STUDY, "timeout=1", "n_jobs=2", env=without_numba).returncode == 1
    statuses = load_results("results/adhoc").runs.groupby("choice.fault")["status"].agg(set).to_dict()
    assert statuses == {"none": {"local_optimum"}, "crash": {"failed"}, "loop": {"timeout"}}
    client, _ = mlflow_runs("results/mlflow.db", "adhoc")
    states = {run.data.params["choice.fault"]: run.info.status for run in variants_in(client, "adhoc summary").values()}
    assert states == {"none": "FINISHED", "crash": "FAILED", "loop": "FAILED"}

    mended = without_numba | {"MENDED": "yes"}
    again = mvfexp_cli("-cd", "my", *STUDY, "replicates=4", "backend=dask", "n_jobs=1", env=mended)
    assert again.returncode == 0, again.stderr
    assert "2 stored, 22 to compute" in again.stdout
    results = load_results("results/adhoc")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MENDED", "yes")
        assert_same_results(results, compute(*STUDY, "replicates=4", "results_dir=local")[0])

    assert_logged_once(results, "results/mlflow.db")
    least = results.runs.groupby("instance")["J"].min()
    assert (results.runs["J"] > results.runs["instance"].map(least)).any()
    for run in mlflow_runs("results/mlflow.db", "adhoc")[1]:
        metrics, best = run.data.metrics, least[run.data.params["instance"]]
        assert metrics["gap"] == pytest.approx((metrics["J"] - best) / abs(best))
        assert metrics["up"] == results.solution(run.data.tags["mvfexp.run_id"]).count(1)
    for row in variants_in(client, "adhoc summary").values():
        assert row.info.status == "FINISHED"
        assert {"up", "evaluations_at_equal_quality_effect"} <= set(row.data.metrics)
        signs = json.loads(Path(client.download_artifacts(row.info.run_id, "solutions/best.json")).read_text())
        assert any(Spins.numbered(number, size=12).value(signs) == least[f"generated_{number}"] for number in (1, 2))


@pytest.mark.parametrize(
    ("maximise", "best_known", "more"),
    [
        (False, "None", "{'problem': Offset, 'problem.spread': 3, 'train': 6, 'confirm': 8, 'backend': 'dask'}"),
        # Good trials beat this best known value.
        (True, "self.value(0.5)", "{'train': [Offset(2.0), Offset(-3.0)], 'confirm': list(map(Offset, range(4, 12)))}"),
    ],
)
def test_a_scripts_problem_is_tuned_for_quality(workspace, without_numba, tmp_path, maximise, best_known, more):
    script = workspace("script.py", TUNING.format(maximise=maximise, best_known=best_known, more=more))
    finished = subprocess.run([sys.executable, script], env=environment(without_numba), capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    tuning = json.loads(Path("results/tuning/tuning.json").read_text())
    assert tuning["best"]["algorithm.x"] == pytest.approx(0.2, abs=0.05)
    assert tuning["confirmation"]["conclusion"] == "better than the default"

    script.unlink()
    told = run_command(*shlex.split(tuning["usage"]), "instance=generated_200001", cwd=tmp_path, env=without_numba)
    assert told.returncode == 0, told.stderr
    (run,) = load_results("results/adhoc").runs.to_dict("records")
    assert abs(run["J"] - (-run["least"] if maximise else run["least"])) <= 0.05
    if not maximise:
        assert run["least"] == load_results("results/tuning").runs["least"].iloc[0]
    assert json.loads(next(Path("results/mlartifacts").rglob("solution.json")).read_text()) == pytest.approx(
        0.2, abs=0.05
    )
