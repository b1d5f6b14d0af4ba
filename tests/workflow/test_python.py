"""Studies from a script or a notebook."""

import gc
import os
import random
import signal
import subprocess
import sys

import numpy as np
import pytest

import mvfexp
from tests.commands import environment
from tests.study.helpers import PULSING, assert_logged_once, assert_same_results

TINY = {"instance": ["pulsing", "ringing", "short_run"], "choice": ["first", "last", "random_uniform"]}

SCRIPT = """
import mvfexp

print("the script runs")

class FromTheEnd:
    def __call__(self, candidates, rng):
        return len(candidates) - 1

mine = mvfexp.Instance(alpha=8, k=1, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=5, T_bar=9)
mvfexp.run_study(name="mine", sweep={"instance": ["short_run", mine], "choice": ["last", FromTheEnd]}, report=False)
"""


@pytest.mark.slow
def test_python_gives_the_commands_ids_and_results_and_leaves_the_caller_alone(workspace, tiny_study, tmp_path):
    def surroundings():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return handlers, os.getcwd(), dict(os.environ), list(sys.path), gc.get_threshold()

    mvfexp.load_instance("pulsing")
    before = surroundings()
    results = mvfexp.run_study(name="tiny", sweep=TINY, replicates=2, n_jobs=1, report=False)
    assert surroundings() == before
    assert_same_results(results, mvfexp.load_results(tiny_study))
    assert_logged_once(results, tmp_path / "results/mlflow.db")
    assert results.command.startswith("mvfexp.run_study(name='tiny', sweep={'instance': ['pulsing',")


@pytest.mark.slow
def test_a_script_without_a_guard_runs_once_with_its_own_class_and_instance(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    finished = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment(), capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    assert (finished.stdout + finished.stderr).count("the script runs") == 1
    results = mvfexp.load_results(tmp_path / "results/mine")
    J = results.runs.pivot(index="instance", columns="choice", values="J")
    assert len(J) == 2
    assert list(J["FromTheEnd"]) == list(J["last"])
    own = results.runs.query("choice == 'FromTheEnd'").iloc[0]
    (tmp_path / "script.py").unlink()
    assert own["J"] == results.replay(own["run_id"]).policy.J


def test_one_run_is_that_of_a_study_and_touches_no_file_or_generator(workspace, tiny_study, tmp_path):
    stored = mvfexp.load_results(tiny_study).runs.query("choice == 'random_uniform' and replicate == 1").iloc[0]
    states = random.getstate(), np.random.get_state()[1].tolist()
    result = mvfexp.run_one(instance=stored["instance"], choice="random_uniform", seed=stored["seed"])
    assert (result.policy.J, result.evaluations) == (stored["J"], stored["evaluations"])
    assert len(result.steps) == stored["subproblems"]
    assert (random.getstate(), np.random.get_state()[1].tolist()) == states
    assert not list(tmp_path.iterdir())


def test_one_run_refuses_a_sweep():
    with pytest.raises(mvfexp.InputError, match="ask for 2"):
        mvfexp.run_one(sweep={"choice": ["first", "last"]})


def test_an_instance_is_loaded_by_its_name():
    assert mvfexp.load_instance("pulsing") == mvfexp.Instance(**PULSING)
    assert mvfexp.load_instance("generated_7") == mvfexp.generate_instance(7)
    with pytest.raises(mvfexp.InputError, match="Did you mean 'pulsing'"):
        mvfexp.load_instance("pulsng")


def test_a_dry_run_writes_nothing(workspace, tmp_path, capsys):
    assert mvfexp.run_study(sweep=TINY, dry_run=True) is None
    assert "9 to compute" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_notebook_shows_the_verdict_and_keeps_a_label_as_text(tmp_path):
    from tests.report import invented

    invented.study(tmp_path, ["<script>", "b"], lambda variant, instance, seed: [(1, 50.0), (9 + len(variant), 60.0)])
    shown = mvfexp.load_results(tmp_path)._repr_html_()
    assert "&lt;script&gt;" in shown
    assert "<script>" not in shown
    assert "<table" in shown
