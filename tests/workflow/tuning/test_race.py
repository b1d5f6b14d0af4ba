"""The search, on real workers, for an algorithm whose best setting is known."""

from dataclasses import replace

import pytest

from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import Node
from mvfexp.report.tuning.record import Edge, Trial
from mvfexp.study.runner import open_runner
from mvfexp.workflow.tuning.race import Race, optuna_silenced
from mvfexp.workflow.tuning.space import edges_of
from tests.study.helpers import study_of
from tests.workflow.tuning.mine import studies_of, write_bowl

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    settings = replace(study_of("n_jobs=1", "timeout=3").settings, results_dir=tmp_path_factory.mktemp("races"))
    with open_runner(settings) as opened:
        yield opened


@pytest.fixture
def race(workspace, runner):
    write_bowl(workspace)

    def run(*overrides, trials, on=runner):
        studies = studies_of("algorithm=bowl", "train=8", "confirm=1", f"trials={trials}", *overrides)
        with optuna_silenced():
            found = Race(on, studies)
            found.run()
        found.best = studies.tuned_values(studies.training(found.winner).variants[0])
        found.edges = list(edges_of(studies, found.winner, found.best, found.trials))
        return found

    return run


def test_a_clear_case_is_found_in_under_half_the_runs(race):
    found = race("algorithm.x=interval(0,1)", "train=40", trials=30)
    assert found.best["algorithm.x"] == pytest.approx(0.2, abs=0.04)
    assert len(found.trials) == 30
    assert found.run_count < 30 * 40 / 2
    assert not found.edges


def test_the_seed_decides_and_the_workers_do_not(race, tmp_path):
    first = race("algorithm.x=interval(0,1)", trials=13)
    with open_runner(replace(study_of("n_jobs=2").settings, results_dir=tmp_path)) as other:
        again = race("algorithm.x=interval(0,1)", trials=13, on=other)
    assert (again.trials, again.run_count) == (first.trials, first.run_count)
    assert race("algorithm.x=interval(0,1)", "seed=1", trials=3).trials[1:] != first.trials[1:3]


def test_trials_at_once_fill_more_workers_and_still_do_not_depend_on_them(race, runner, tmp_path, monkeypatch):
    with open_runner(replace(study_of("n_jobs=2").settings, results_dir=tmp_path)) as other:
        sizes, compute = [], other.compute
        monkeypatch.setattr(other, "compute", lambda runs, title: sizes.append(len(runs)) or compute(runs, title))
        wide = race("algorithm.x=interval(0,1)", "trials_at_once=5", trials=18, on=other)
    assert max(sizes) == 5 * 4
    assert len(wide.trials) == 18
    assert wide.best["algorithm.x"] == pytest.approx(0.2, abs=0.08)
    assert race("algorithm.x=interval(0,1)", "trials_at_once=5", trials=18).trials == wide.trials


def test_40_trials_on_42_settings_try_40(race):
    ranges = "algorithm.x=choice(0.1,0.2,0.3,0.4,0.5,0.6)", "algorithm.idle=int(interval(1,7))"
    assert len({tuple(trial.values.values()) for trial in race(*ranges, "train=2", trials=40).trials}) == 40


def test_the_search_ends_when_no_setting_is_new(race):
    found = race("algorithm=local_search", "pivoting=best", "choice=choice(first,last,oldest)", "train=1", trials=9)
    assert len(found.trials) == 1


def test_a_parameter_without_effect_leaves_the_default(race):
    found = race("algorithm.idle=interval(0,1)", "train=20", trials=5)
    assert found.best == {"algorithm.idle": 0.5}
    assert [trial.ratio for trial in found.trials] == [1] * 5
    assert found.run_count < 5 * 20
    assert not race("algorithm.idle=interval(0.5,1)", trials=3).edges


def test_a_default_outside_the_range_does_not_win_and_the_edge_is_seen(race):
    found = race("algorithm.x=choice(0.4,0.6,0.9)", "baseline.algorithm.x=0.2", trials=40)
    assert sorted(trial.values["algorithm.x"] for trial in found.trials) == [0.4, 0.6, 0.9]
    assert found.edges == [Edge("algorithm.x", 0.4, 0.4, is_limit=False)]
    assert [edge.end for edge in race("algorithm.x=interval(0.5,1)", trials=12).edges] == [0.5]


@pytest.mark.parametrize(
    ("high", "best", "edges"), [(1, 0.092, []), (1, 1.0, [(1, True)]), (0.1, 0.092, [(0.1, False)])]
)
def test_only_a_winner_at_a_parameters_limit_is_said_to_be_there(high, best, edges):
    studies = studies_of(f"tolerance=tag(log,interval(1e-9,{high}))", "train=1", "confirm=1")
    trials = [Trial("", {"tolerance": value}, "finished", 1, ratio) for value, ratio in [(1e-9, 1), (best, 0.5)]]
    found = edges_of(studies, {"tolerance": Node(best, "")}, {"tolerance": best}, trials)
    assert [(edge.end, edge.is_limit) for edge in found] == edges


def test_trials_that_fail_or_time_out_lose(race):
    ways_out = ["algorithm.breaks_above=0.9", "algorithm.stalls_above=0.85"]
    found = race("algorithm.x=choice(0.99,0.88,0.3)", *ways_out, "train=1", trials=3)
    assert [trial.status for trial in found.trials] == ["failed", "failed", "finished"]
    assert "x is too large" in found.trials[0].reason
    assert found.best == {"algorithm.x": 0.3}
    assert race("algorithm.x=interval(0.95,1)", *ways_out, "train=1", trials=12).best == {"algorithm.x": 0.8}


def test_a_default_that_cannot_be_measured_is_refused(race):
    with pytest.raises(InputError, match=r"no result to compare a winner with.*x is too large"):
        race("algorithm.x=interval(0,1)", "algorithm.breaks_above=0.5", trials=3)
    with pytest.raises(InputError, match="poses no subproblems"):
        race("algorithm.x=interval(0,1)", "metric=subproblems", trials=3)
