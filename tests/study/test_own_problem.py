"""What a study stores of a user's problem, and what can be made of it without the user's code."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from mvfexp import load_results
from mvfexp.study.repair import repair
from tests.commands import ROOT, environment, run_command
from tests.search.problems import Spins
from tests.study.helpers import compute

pytestmark = pytest.mark.slow

PROBLEMS = (ROOT / "tests/search/problems.py").read_text(encoding="utf-8")
MORE = """

class Known(Spins):
    def best_known(self):
        return self.optimum()


class Shown(Spins):
    def features(self):
        return {"bonds": np.int64(sum(map(len, self.near)))}

    def measures(self, signs):
        return {"up": signs.count(1), "J": 7, "offset": 8}

    def draw(self, signs, axes):
        axes.plot(signs)


@dataclass(frozen=True)
class Heavy(mvfexp.Problem):
    table: np.ndarray

    @classmethod
    def generate(cls, rng):
        return cls(rng.random(300_000))

    def start(self, rng):
        self.table[0] += 1
        return self.table[:2]

    def value(self, numbers):
        return numbers.sum()

    def box(self):
        return [5, 5], [6, 6]
"""
STUDY = ("sweep.instance=[generated_1..3]", "problem.size=10", "sweep.choice=[first,last]", "replicates=2")


@pytest.fixture(autouse=True)
def _module(workspace):
    workspace("my/mine.py", PROBLEMS + MORE)


@pytest.fixture(scope="module")
def colleagues_folder(tmp_path_factory):
    """Its author's code is gone, and a module of the same name must not be imported."""
    home = tmp_path_factory.mktemp("author")
    (home / "mine.py").write_text(PROBLEMS + MORE)
    finished = run_command("problem=mine.Shown", *STUDY, "n_jobs=1", "report=false", cwd=home)
    assert finished.returncode == 0, finished.stderr
    (home / "mine.py").write_text("raise SystemExit('imported')")
    return home / "results/adhoc"


@pytest.mark.parametrize("offset", [0, -100, 100])
def test_the_gap_is_to_the_classs_best_known_value(offset):
    results, _ = compute("problem=mine.Known", *STUDY, f"problem.offset={offset}")
    assert (results.stand_ins, results.notes) == ([], [])
    for run in results.runs.itertuples():
        instance = Spins.numbered(int(run.instance.removeprefix("generated_")), size=10, offset=offset)
        assert instance.value(results.solution(run.run_id)) == run.J
        assert run.J_start == instance.value(results.start_solution(run.run_id))
        assert run.gap == pytest.approx((run.J - instance.optimum()) / abs(instance.optimum()))
    assert results.runs["gap"].max() > 0


def test_without_one_the_studys_best_stands_in_whatever_is_selected_cut_or_merged():
    poor, _ = compute("problem=mine.Spins", *STUDY, "max_iterations=1", "name=poor")
    whole, _ = compute("problem=mine.Spins", *STUDY)
    best = whole.runs.groupby("instance")["J"].min()
    assert whole.stand_ins == list(best.index)
    assert "the best that the study found stands in" in whole.notes[-1]
    assert Spins.numbered(1, size=10).value(whole.best_known("generated_1")) == best["generated_1"]
    for results in (
        whole,
        whole.select(replicate=0),
        whole.at_budget(evaluations=5),
        load_results(poor.folder, whole.folder),
    ):
        assert list(results.runs["J_best_known"]) == list(best[results.runs["instance"]])
    assert (poor.runs["J_best_known"] > list(best[poor.runs["instance"]])).all()


def test_another_table_of_best_values_changes_the_gaps_and_computes_no_run(workspace):
    for value, computed in ((-200, 12), (-400, 0)):
        workspace("best.csv", f"instance,best\ngenerated_1,{value}\ngenerated_2,0\ngenerated_3,1\n")
        results, lacking = compute("problem=mine.Known", *STUDY, "best_known=best.csv")
        assert (lacking, list(results.runs["J_best_known"].unique())) == (computed, [value, 0, 1])
    results, _ = compute("problem=mine.Known", *STUDY)
    assert results.runs["J_best_known"][0] == Spins.numbered(1, size=10).optimum()


def test_a_cut_is_the_study_with_that_budget_and_has_no_measures_of_the_end():
    cut = compute("problem=mine.Known", *STUDY)[0].at_budget(evaluations=40)
    real, _ = compute("problem=mine.Known", *STUDY, "max_evaluations=40", "name=real")
    columns = ["J", "gap", "status", "iterations", "evaluations"]
    pd.testing.assert_frame_equal(cut.runs[columns], real.runs[columns], check_dtype=False)
    stopped = cut.runs["status"] == "budget"
    assert stopped.any()
    assert cut.runs["up"].isna().equals(stopped)
    assert cut.replay(cut.runs[stopped]["run_id"].iloc[0]).solution == real.solution(
        real.runs[stopped]["run_id"].iloc[0]
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("budget", ["max_seconds=0.02", "target_gap=0.1"])
def test_a_run_with_any_budget_is_replayed(budget):
    with_optimum = ("problem=mine.Known", "problem.size=10", "max_evaluations=5000")
    results, _ = compute(
        *(["problem=mine.Spins"] if "seconds" in budget else with_optimum), "algorithm=multi_start", budget
    )
    (run,) = results.runs.itertuples()
    assert run.status == ("budget" if "seconds" in budget else "target")
    again = results.replay(run.run_id)
    assert (again.solution, again.evaluations) == (results.solution(run.run_id), run.evaluations)


def test_a_large_instance_is_stored_once_and_a_run_that_changes_it_spoils_no_other():
    results, _ = compute("problem=mine.Heavy", "algorithm=random_search", "max_evaluations=3", "replicates=5")
    assert results.runs["J_start"].nunique() == 1
    assert 2e6 < sum(path.stat().st_size for path in results.folder.iterdir()) < 3e6


def test_a_colleagues_folder_has_its_measures_features_and_pictures(colleagues_folder):
    results = load_results(colleagues_folder)
    assert results.measures == ["up", "measures.J", "measures.offset"]
    run = results.runs.iloc[0]
    assert (run["up"], run["measures.J"], run["offset"]) == (results.solution(run["run_id"]).count(1), 7, 0)
    bonds = [sum(map(len, Spins.numbered(number, size=10).near)) for number in (1, 2, 3)]
    assert list(results.features["bonds"]) == bonds
    assert [(each.instance, each.png[1:4]) for each in results.pictures] == [
        (f"generated_{number}", b"PNG") for number in (1, 1, 2, 2, 3, 3)
    ]
    assert len(results.select(instance="generated_2").pictures) == 2


def test_it_opens_and_reports_with_none_of_their_code_and_without_numba(colleagues_folder):
    script = """
import pickle, sys, mvfexp
pickle.loads = pickle.load = None
results = mvfexp.load_results("results/adhoc")
results.report(), results.solution(results.runs["run_id"][0]), results.traces
assert not {"mine", "numba"} & set(sys.modules)
"""
    home = colleagues_folder.parents[1]
    finished = subprocess.run(
        [sys.executable, "-c", script], cwd=home, env=environment(), capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr


def test_repair_keeps_instances_and_pictures_and_drops_a_damaged_solutions_runs(colleagues_folder):
    folder = shutil.copytree(colleagues_folder, Path("copy"))
    assert repair(folder) == (12, None)
    with closing(sqlite3.connect(folder / "runs.db")) as database, database:
        (damaged,) = database.execute("SELECT start_id FROM runs").fetchone()
        database.execute("UPDATE policies SET content = substr(content, 1, 9) WHERE policy_id = ?", (damaged,))
    assert repair(folder).runs == 10
    assert len(load_results(folder).features) == 3


def test_a_class_that_changes_its_fields_as_it_is_built_is_refused(workspace):
    doubling = """

class Doubling(Spins):
    def __init__(self, near, offset):
        super().__init__(near, 2 * offset)
"""
    workspace("my/mine.py", PROBLEMS + doubling)
    results, _ = compute("problem=mine.Doubling", "problem.offset=1")
    assert "Doubling changes its fields each time that it is built" in results.runs["reason"][0]
