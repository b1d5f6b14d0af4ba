"""A user's measures, features and solutions: what is named how, and what is refused before a study."""

from pathlib import Path

import pandas as pd
import pytest

import mvfexp
from mvfexp import InputError
from mvfexp.errors import ResultsWarning
from mvfexp.study.own_measures import as_columns, metric_key
from tests.commands import ROOT
from tests.search.problems import Spins
from tests.study.helpers import compute

STUDY = ("problem=mine.Mine", "sweep.instance=[generated_1..2]", "problem.size=8", "sweep.choice=[first,last]")


@pytest.fixture
def spins_with(workspace):
    problems = (ROOT / "tests/search/problems.py").read_text(encoding="utf-8")
    return lambda *lines: workspace("my/mine.py", "\n    ".join([f"{problems}\n\nclass Mine(Spins):", *lines]))


def test_a_name_that_is_taken_gets_a_prefix_and_signs_keep_names_apart():
    columns = as_columns(dict.fromkeys(["up", "J", "size", "runs", "gap_effect", "x<0", "x>0", "a (m)"], 1), ["size"])
    assert list(columns) == ["up", "measures.J", "measures.size", "runs", "gap_effect", "x<0", "x>0", "a (m)"]
    assert list(map(metric_key, columns))[3:] == ["measures.runs", "measures.gap_effect", "x_lt_0", "x_gt_0", "a _m_"]


@pytest.mark.parametrize("names", [("a(1)", "a[1]"), ("J", "measures.J"), (1, "1"), ("runs", "measures.runs")])
def test_two_measures_that_would_share_a_name_are_refused(names):
    with pytest.raises(InputError, match="would both be"):
        as_columns(dict.fromkeys(names, 1), [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("def measures(self, signs): return {'kind': 'good'}", "`measures` gave kind = 'good'"),
        ("def measures(self, signs): return 3", "must return a dict"),
        ("def measures(self, signs): return {'problem.size': 3}", "has the name of an axis"),
        ("def start(self, rng): return range(8)", "cannot be stored: range"),
        ("def start(self, rng): return (sign for sign in [1])", "cannot be stored"),
    ],
)
def test_the_first_start_shows_what_would_fail_every_run(spins_with, method, message):
    spins_with(method, "def parts(self, signs): open('searched', 'w')")
    with pytest.raises(InputError, match=f"generated_1, start=own: .*{message}"):
        compute(*STUDY)
    assert not Path("searched").exists()


@pytest.mark.slow
def test_such_a_refusal_leaves_the_earlier_study(spins_with, mvfexp_cli):
    spins_with("pass")
    before, _ = compute(*STUDY)
    spins_with("def measures(self, signs): return {'kind': 'good'}")
    for command in (STUDY, ("solve", STUDY[0])):
        refused = mvfexp_cli(*command, "--config-dir", "my")
        assert (refused.returncode, "kind = 'good'" in refused.stderr, "Runs" in refused.stderr) == (2, True, False)
    pd.testing.assert_frame_equal(mvfexp.load_results(before.folder).runs, before.runs)


@pytest.mark.slow
@pytest.mark.parametrize("at_the_start", ["1 / 0", "None"])
def test_the_check_changes_no_run_and_allows_a_measure_that_a_start_lacks(spins_with, at_the_start):
    spins_with(
        "def start(self, rng): return [1] * len(self.near)",
        f"def measures(self, signs): return {{'down': signs.count(-1) or {at_the_start}}}",
    )
    results, _ = compute(*STUDY)
    for run in results.runs.itertuples():
        alone = mvfexp.local_search([1] * 8, choice=run.choice, instance=Spins.numbered(int(run.instance[-1]), size=8))
        assert (run.J, run.evaluations, run.down) == (alone.J, alone.evaluations, alone.solution.count(-1))


@pytest.mark.slow
@pytest.mark.parametrize(("features", "kept"), [("{'kind': 'sparse', 'size': 8}", ["size"]), ("1 / 0", [])])
def test_a_fault_in_the_features_costs_neither_the_best_known_value_nor_other_features(spins_with, features, kept):
    spins_with(f"def features(self): return {features}", "def best_known(self): return -999")
    with pytest.warns(ResultsWarning, match="lacks a feature.*(kind = 'sparse'|ZeroDivisionError)"):
        results, _ = compute(*STUDY)
    assert (set(results.runs["J_best_known"]), results.unsolved, list(results.features)) == ({-999}, {}, kept)


@pytest.mark.slow
def test_a_measure_that_is_named_like_a_count_keeps_its_fraction(spins_with):
    spins_with("def measures(self, signs): return {'idle_evaluations': 0.75, 'open_subproblems': 1.5}")
    runs = compute(*STUDY)[0].runs
    assert (set(runs["idle_evaluations"]), set(runs["open_subproblems"])) == ({0.75}, {1.5})
