import pytest

from mvfexp import load_results
from tests.study.helpers import assert_logged_once, mlflow_runs

FAULTY = """
import ctypes
import os
import sys

import mvfexp
import numba

@numba.njit
def spin(x):
    while x > 0:
        x = x / 2 + 1
    return x

def forge(run):
    content = run.start.to_dict()
    content["arcs"][1]["x"] += 1
    return mvfexp.Policy.from_dict(content)

def loop(run):
    while True:
        pass

FAULTS = {
    "none": lambda run: print("a rule may print"),
    "raise": lambda run: 1 / 0,
    "quit": lambda run: sys.exit(0),
    "exit": lambda run: os._exit(7),
    "crash": lambda run: ctypes.string_at(0),
    "loop": loop,
    "kernel": lambda run: spin(1.0),
    "forge": forge,
}

def algorithm(run, fault="none"):
    return (None if "MENDED" in os.environ else FAULTS[fault](run)) or run.start
"""
EXPECTED = {
    "raise": ("failed", "ZeroDivisionError: division by zero (faulty.py, line 26)"),
    "quit": ("failed", "SystemExit"),
    "exit": ("failed", "the worker died with exit status 7"),
    "crash": ("failed", "the worker died of signal 11"),
    "loop": ("timeout", "stopped after 3 s"),
    "kernel": ("timeout", "stopped after 3 s"),
    "forge": ("failed", "arc"),
    "none": ("finished", ""),
}


@pytest.mark.slow
def test_every_way_to_fail_ends_as_a_row_and_a_rerun_retries_it(workspace, mvfexp_cli):
    workspace("faulty.py", FAULTY)
    workspace("my/algorithm/faulty.yaml", "_target_: faulty.algorithm")
    command = ["--config-dir", "my", "algorithm=faulty", f"sweep.algorithm.fault=[{','.join(EXPECTED)}]"]
    command += ["instance=short_run", "report=false"]

    finished = mvfexp_cli(*command, "timeout=3", "n_jobs=2")

    assert finished.returncode == 1
    assert "Traceback" not in finished.stderr
    runs = load_results("results/adhoc").runs.set_index("algorithm.fault")
    for fault, (status, reason) in EXPECTED.items():
        assert runs.loc[fault, "status"] == status
        assert reason in runs.loc[fault, "reason"]
        assert (f"fault={fault})" in finished.stderr) == (fault != "none")
    assert list(runs["J"].dropna().index) == ["none"]
    states = sorted(run.info.status for run in mlflow_runs("results/mlflow.db", "adhoc")[1])
    assert states == ["FAILED"] * 5 + ["FINISHED"] + ["KILLED"] * 2

    retried = mvfexp_cli(*command, "n_jobs=1", env={"MENDED": "yes"})

    assert retried.returncode == 0, retried.stderr
    assert "1 stored, 7 to compute" in retried.stdout
    assert_logged_once(load_results("results/adhoc"), "results/mlflow.db")
