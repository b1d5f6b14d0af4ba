import json
import re

import pytest

from mvfexp import load_results
from mvfexp.museum.model.verification import verify
from tests.study.helpers import assert_logged_once, mlflow_runs

pytestmark = pytest.mark.slow


def test_help_shows_the_groups_and_three_examples(mvfexp_cli):
    shown = mvfexp_cli("--help").stdout
    for group in ("instance", "algorithm", "neighbourhood", "pivoting", "choice", "list_update", "start", "experiment"):
        assert f"  {group}:" in shown
    assert len(re.findall(r"^  python -m mvfexp ", shown, re.MULTILINE)) == 3


@pytest.mark.parametrize(
    ("arguments", "named"),
    [("instance.y0=7", "y0"), ("choice=lsat", "'last'"), ("--frobnicate", "--frobnicate"), ("reprot", "'report'")],
)
def test_bad_input_gets_one_line_and_leaves_nothing_behind(mvfexp_cli, tmp_path, arguments, named):
    refused = mvfexp_cli(arguments)
    assert refused.returncode == 2
    assert len(refused.stderr.splitlines()) == 1
    assert named in refused.stderr
    assert not list(tmp_path.iterdir())


def test_help_and_refusals_load_no_heavy_library(mvfexp_cli):
    for argument in ("--help", "instance.y0=7", "choice=lsat"):
        imports = mvfexp_cli(argument, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        assert re.search(r"\| +mvfexp$", imports, re.MULTILINE)
        assert not re.search(r"\| +(numba|mlflow|pandas)$", imports, re.MULTILINE)


def test_a_dry_run_lists_the_runs_and_writes_nothing(mvfexp_cli, tmp_path):
    listed = mvfexp_cli("+experiment=choice_rules", "sweep.instance=[pulsing,ringing]", "replicates=2", "dry_run=true")
    assert "= 68 runs; 0 stored, 68 to compute" in listed.stdout
    assert listed.stdout.count("ringing · first_better / last_cycle") == 2
    assert not list(tmp_path.iterdir())


def test_a_single_run_prints_its_figures_and_where_its_policy_is(mvfexp_cli, tmp_path):
    finished = mvfexp_cli("name=mine", "instance=pulsing", "instance.k=6", "choice=last", "seed=3")
    assert (finished.returncode, finished.stderr) == (0, "")
    policy = json.loads((tmp_path / re.search(r"Policy: +(.*)", finished.stdout)[1]).read_text())
    assert policy["instance"]["k"] == 6
    assert float(re.search(r"J +(\S+)", finished.stdout)[1]) == pytest.approx(verify(policy))
    for word in ("gap", "iterations", "subproblems", "evaluations", "seed 3", "-m mvfexp ui"):
        assert word in finished.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["results"]


def test_a_multirun_ends_with_a_table_a_verdict_and_a_report_in_mlflow(mvfexp_cli, tmp_path):
    finished = mvfexp_cli("-m", "choice=first,last", "instance=short_run", "n_jobs=1")
    assert finished.returncode == 0, finished.stderr
    assert re.findall(r"^(first|last) +\d.* 1$", finished.stdout, re.MULTILINE) == ["first", "last"]
    results = load_results(tmp_path / "results/adhoc")
    assert_logged_once(results, tmp_path / "results/mlflow.db")
    client, runs = mlflow_runs(tmp_path / "results/mlflow.db", "adhoc summary")
    assert [file.path for run in runs for file in client.list_artifacts(run.info.run_id)].count("report.html") == 1
    description = client.get_experiment_by_name("adhoc").tags["mlflow.note.content"]
    verdict = re.sub(r"[*`]", "", description.splitlines()[2])
    assert verdict
    assert verdict in finished.stdout


@pytest.mark.parametrize(
    ("study", "verdict"),
    [
        (["-m", "choice=first,last", "report=false"], "cannot tell yet"),
        (
            ["-m", "choice=first,last", "start=constant", "instance=generated_2"],
            "There is no answer, since no run finished",
        ),
        (["+experiment=choice_rules", "instance=short_run", "pivoting=best"], "There is nothing to compare"),
    ],
)
def test_a_study_ends_with_its_verdict_whatever_became_of_it(mvfexp_cli, study, verdict):
    assert re.search(verdict, mvfexp_cli(*study, "n_jobs=1").stdout)
