"""A program written for a release keeps working, and what users stored with it still opens whole."""

import importlib
import json
import pkgutil
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import mvfexp
from mvfexp import load_results, run_one
from mvfexp.museum.model.verification import verify
from mvfexp.released import FIRST_HOMES
from tests.commands import ROOT, environment, run_command

pytestmark = pytest.mark.slow

RELEASED = ROOT / "tests" / "released"
# The museum's stored values come from one processor, and another rounds otherwise. This is the least gain that a
# search counts, so a search that took another course still shows.
ACROSS_PROCESSORS = 1e-9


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
    assert list(new.runs["J_start"]) == pytest.approx(list(old.runs["J_start"]), rel=ACROSS_PROCESSORS)
    assert list(new.runs["J"]) == pytest.approx(list(old.runs["J"]), rel=1e-3)
    assert load_results(old.folder, new.folder).variants == old.variants
    own = old.runs.query("choice == 'longest' and status == 'local_optimum'").iloc[0]
    assert pytest.approx(own["J"], rel=1e-7) == old.replay(own["run_id"], released / "my").policy.J


OUTCOME = ["variant", "instance", "status", "J_start", "J", "iterations", "subproblems", "evaluations"]


def repeated(stored, cwd):
    """The results of a stored study's own command, today."""
    finished = run_command(*shlex.split(stored.command)[3:], cwd=cwd)
    assert finished.returncode == 0, finished.stderr
    return load_results(cwd / "results" / stored.name)


@pytest.mark.parametrize(("name", "size"), [("study", 8), ("rivals", 20), ("tuning", 4)])
def test_the_second_releases_folders_open_whole_and_stay_as_they_are(released, mvfexp_cli, name, size):
    folder = released / "second" / name
    stored = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    results = load_results(folder)
    assert (len(results.runs), results.missing) == (size, 0)
    for run in results.runs.itertuples():
        assert verify(results.policy(run.run_id).to_dict()) == pytest.approx(run.J)
        assert run.gap == pytest.approx(1 - run.J / results.best_known(run.instance).J)
    assert mvfexp_cli("report", folder).returncode == 0
    assert {path: path.read_bytes() for path in stored} == stored


def test_the_second_releases_bound_and_tuned_option_still_serve(released, mvfexp_cli, tmp_path):
    second = released / "second"
    assert mvfexp_cli("check", second / "bound.json").returncode == 0
    (option,) = (second / "tuning" / "conf" / "choice").glob("*.yaml")
    tuned = load_results(second / "tuning").runs.set_index("instance")
    again = run_one(config_dir=option.parents[1], choice=option.stem, instance="generated_200001", tolerance=1e-4)
    assert again.evaluations == tuned.loc["generated_200001", "evaluations"]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the rules are stored as Python 3.11's bytecode")
@pytest.mark.filterwarnings("error:.*ends elsewhere")
def test_a_released_notebooks_stored_rules_replay(released):
    results = load_results(released / "second" / "study")
    for run in results.runs.itertuples():
        again = results.replay(run.run_id)
        assert (again.policy.J, again.evaluations) == (pytest.approx(run.J, rel=ACROSS_PROCESSORS), run.evaluations)


@pytest.mark.filterwarnings("ignore:.*(versions of the code|counts once)")
def test_a_released_notebook_gives_its_runs_again_and_merges_with_them(released, tmp_path):
    script = released / "second" / "notebook.py"
    finished = subprocess.run([sys.executable, script], env=environment(), cwd=tmp_path, capture_output=True)
    assert finished.returncode == 0, finished.stderr
    old, new = load_results(released / "second" / "study"), load_results(tmp_path / "results" / "study")
    pd.testing.assert_frame_equal(new.runs[OUTCOME], old.runs[OUTCOME], rtol=ACROSS_PROCESSORS)
    assert load_results(old.folder, new.folder).variants == old.variants


@pytest.mark.filterwarnings("ignore:.*(versions of the code|counts once)")
def test_every_algorithm_gives_the_second_releases_J_and_counts(released, tmp_path):
    old = load_results(released / "second" / "rivals")
    new = repeated(old, tmp_path)
    pd.testing.assert_frame_equal(new.runs[OUTCOME], old.runs[OUTCOME], rtol=ACROSS_PROCESSORS)
    assert set(old.runs.columns) <= set(new.runs.columns)
    assert load_results(old.folder, new.folder).variants == old.variants


def test_the_third_releases_folder_on_a_users_problem_opens_whole_without_its_code(released, mvfexp_cli):
    folder = released / "third" / "study"
    stored = {path: path.read_bytes() for path in folder.iterdir()}
    results = load_results(folder)
    assert (len(results.runs), results.missing) == (18, 0)
    last_J = results.traces.groupby("run_id")["J"].last()
    for run in results.runs.itertuples():
        places = results.solution(run.run_id)
        assert (sorted(places), places[0], last_J[run.run_id]) == (list(range(12)), run.first_place, run.J)
    assert mvfexp_cli("report", folder).returncode == 0
    assert "data:image/png" in (folder / "report.html").read_text()
    assert {path: path.read_bytes() for path in stored} == stored


@pytest.mark.filterwarnings("ignore:.*(versions of the code|counts once)")
def test_the_third_releases_problem_and_algorithm_give_their_runs_again(released):
    old = load_results(released / "third" / "study")
    new = repeated(old, released / "third")
    # The defaults of these two may improve. A temperature that the user gave keeps its meaning.
    is_same = ~old.runs["variant"].isin(["iterated_local_search", "simulated_annealing"])
    pd.testing.assert_frame_equal(new.runs[is_same][OUTCOME], old.runs[is_same][OUTCOME], check_exact=True)
    assert new.runs[~is_same]["J"].sum() <= old.runs[~is_same]["J"].sum()
    assert set(old.runs.columns) <= set(new.runs.columns)
    assert load_results(old.folder, new.folder).variants == old.variants


@pytest.mark.parametrize("name", FIRST_HOMES)
def test_a_public_name_still_imports_from_where_a_stored_rule_looks_for_it(name):
    assert pkgutil.resolve_name(f"{FIRST_HOMES[name]}:{name}") is getattr(mvfexp, name)


@pytest.mark.parametrize("target", (RELEASED / "targets.txt").read_text().split())
def test_a_released_target_still_imports(target):
    module, _, name = target.rpartition(".")
    assert callable(getattr(importlib.import_module(module), name))
