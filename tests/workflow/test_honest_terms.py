"""Whole studies with constraints, programs and late solvers: the terminal, the page, the frames and MLflow."""

import json
import re

import pytest
from mlflow import MlflowClient

from mvfexp import load_results

pytestmark = pytest.mark.slow

MINE = """
import time
from dataclasses import dataclass
import mvfexp

@dataclass
class Floor(mvfexp.Problem):
    '''The least number that is not below the floor. Any below it has a better value.'''
    floor: int = 10
    first: int = 0

    @classmethod
    def generate(cls, rng):
        return cls(int(rng.integers(10, 20)))
    def start(self, rng):
        return self.first
    def value(self, number):
        return number
    def violation(self, number):
        return max(0, self.floor - number)
    def best_known(self):
        return self.floor
    def box(self):
        return 0, 40
    def decode(self, point):
        return int(point[0])
    def draw(self, number, axes):
        axes.bar(0, number)

def honest(run):
    for number in (900, 3, 50, run.instance.floor + 1):
        run.evaluate(number)

def overloading(run):
    run.evaluate(run.instance.floor - (run.instance.floor % 2))

def echo(run):
    for line in run.program(["echo", run.instance.floor + 1]):
        run.offer(int(line))

def missing(run):
    list(run.program(["./no-such-solver"]))

def late(run):
    end = time.process_time() + 3 * run.seconds_left
    while time.process_time() < end:
        pass
    run.offer(run.instance.floor)

def sleepy(run):
    time.sleep(6 * run.seconds_left)
"""


@pytest.fixture
def study(workspace, mvfexp_cli):
    workspace("my/mine.py", MINE)
    for name in ("honest", "overloading", "echo", "missing", "late", "sleepy"):
        workspace(f"my/algorithm/{name}.yaml", f"_target_: mine.{name}")
    return lambda *words: mvfexp_cli(*words, "--config-dir", "my", "problem=mine.Floor")


def page_text():
    with open("results/adhoc/report.html", encoding="utf-8") as page:
        return re.sub(r"(?s)<(script|style|svg).*?</\1>|<[^>]*>", " ", page.read())


def test_infeasible_runs_are_failures_with_a_share_everywhere(study, mvfexp_cli):
    words = "sweep.instance=[generated_1..8]", "sweep.algorithm=[overloading,honest,random_search]", "metric=gap"
    finished = study(*words, "max_evaluations=300")
    assert (finished.returncode, "Traceback" in finished.stderr, "Warning" in finished.stderr) == (1, False, False)
    results = load_results("results/adhoc")
    runs = results.runs
    is_lost = (runs["algorithm"] == "overloading") & (runs["floor"] % 2 == 1)
    assert 0 < is_lost.sum() < 8
    assert list(runs["status"] == "infeasible") == list(is_lost) == list(runs["gap"].isna())
    assert (results.traces["J"] >= 10).all()
    assert not results.ranking.set_index("variant")["leads"]["overloading"]

    share = 1 - is_lost.sum() / 8
    assert f"{is_lost.sum()} found no feasible solution" in finished.stdout
    for text in (finished.stdout, page_text()):
        assert "feasible runs" in text
        assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    client = MlflowClient("sqlite:///results/mlflow.db")
    rows = client.search_runs([each.experiment_id for each in client.search_experiments()], "metrics.instances > 0")
    shares = {row.data.params["variant"]: row.data.metrics["feasible_share"] for row in rows}
    assert shares == {"overloading": share, "honest": 1, "random_search": 1}

    again = study(*words, "max_evaluations=300", "dry_run=true")
    assert "24 stored, 0 to compute" in again.stdout + again.stderr
    assert "as stored" in mvfexp_cli("replay", "results/adhoc", runs["run_id"][is_lost].iloc[0]).stdout
    assert set(results.select(algorithm="random_search").at_budget(evaluations=1).runs["status"]) == {"infeasible"}


def test_solve_gives_a_feasible_solution_or_says_that_it_found_none(study, tmp_path):
    assert study("solve", "instance.floor=12", "max_evaluations=200").returncode == 0
    (path,) = tmp_path.glob("results/solutions/*.json")
    assert json.loads(path.read_text())["solution"] == 12
    assert "None of the 3 runs found a feasible" in study("solve", "instance.floor=99", "max_evaluations=50").stderr


def test_under_seconds_cost_is_told_in_seconds_and_late_runs_are_counted(study):
    algorithms = "sweep.algorithm=[honest,echo,missing,late,sleepy]"
    finished = study("sweep.instance=[generated_1..6]", "instance.first=99", algorithms, "max_seconds=0.1")
    assert "Traceback" not in finished.stderr
    results = load_results("results/adhoc")
    runs, verdict = results.runs.set_index("algorithm"), results.verdict
    assert (set(runs.loc["late", "J"]), set(runs.loc["missing", "status"])) == ({99}, {"failed"})
    assert "no-such-solver cannot be started" in runs.loc["missing", "reason"].iloc[0]
    assert runs.loc["echo", "evaluations"].isna().all()
    assert (runs.loc["echo", "J"] == runs.loc["echo", "floor"] + 1).all()
    assert "6 runs of late overran" in verdict
    assert re.search("6 runs of sleepy .* wall clock", verdict)
    assert "evaluations" not in verdict
    assert not re.search(r"\b(nan|inf)\b", page_text(), re.IGNORECASE)


def test_a_study_of_programs_alone_has_a_report(study):
    finished = study("sweep.instance=[generated_1..2]", "algorithm=echo")
    assert (finished.returncode, "Warning" in finished.stderr) == (0, False), finished.stderr
    assert "CPU seconds" in page_text()


PAIRS = """
import mvfexp

class Floor(mvfexp.Problem):
    def start(self, rng):
        return [2.0, 2.0]
    def value(self, point):
        return sum(point)
    def box(self):
        return [(-5, 5), (0, 10)]
"""


def test_a_study_warns_of_a_start_outside_the_box(workspace, study):
    workspace("my/mine.py", PAIRS)
    finished = study("algorithm=random_search", "max_evaluations=5", "replicates=3", "report=false")
    assert finished.stderr.count("lies outside its box") == 1
