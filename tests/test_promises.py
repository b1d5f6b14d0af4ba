"""A program written for a release keeps working, and what users stored with it still opens whole."""

import json
import shutil
import subprocess
import sys

import pytest

from mvfexp import load_results
from mvfexp.model.verification import verify
from tests.commands import ROOT, environment

RELEASED = ROOT / "tests" / "released"


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def nearly(expected):
    if isinstance(expected, list):
        return [nearly(entry) for entry in expected]
    return pytest.approx(expected, rel=1e-7) if isinstance(expected, float) else expected


def test_a_released_program_finds_what_it_found_then(released):
    finished = subprocess.run([sys.executable, released / "program.py"], env=environment(), capture_output=True)
    assert finished.returncode == 0, finished.stderr
    found = json.loads(finished.stdout)
    for key, expected in json.loads((released / "program.json").read_text()).items():
        assert found[key] == nearly(expected), key


def test_released_files_open_whole_and_stay_as_they_are(released, mvfexp_cli):
    stored = {path: path.read_bytes() for path in (released / "study").iterdir()}
    results = load_results(released / "study")
    assert (len(results.runs), results.missing) == (10, 0)
    last_J = results.traces.groupby("run_id")["J"].last()
    for run in results.runs.itertuples():
        assert verify(results.policy(run.run_id).to_dict()) == pytest.approx(last_J[run.run_id])
    assert mvfexp_cli("report", released / "study").returncode == 0
    assert mvfexp_cli("check", released / "policy.json").returncode == 0
    assert {path: path.read_bytes() for path in stored} == stored


@pytest.mark.filterwarnings("ignore:.*(versions of the code|counts once|ends elsewhere)")
def test_a_released_command_with_its_plug_ins_runs_and_merges_with_its_old_results(released, mvfexp_cli, tmp_path):
    finished = mvfexp_cli("--config-dir", released / "my", "+experiment=released", "report=false", "n_jobs=1")
    assert finished.returncode == 0, finished.stderr
    old, new = load_results(released / "study"), load_results(tmp_path / "results/released")
    assert new.variants == old.variants
    assert set(old.runs.columns) <= set(new.runs.columns)
    assert list(new.runs["J_start"]) == pytest.approx(list(old.runs["J_start"]), rel=1e-12)
    assert list(new.runs["J"]) == pytest.approx(list(old.runs["J"]), rel=1e-3)
    assert load_results(old.folder, new.folder).variants == old.variants
    own = old.runs.query("choice == 'longest' and status == 'local_optimum'").iloc[0]
    assert pytest.approx(own["J"], rel=1e-7) == old.replay(own["run_id"], released / "my").policy.J
