"""Nothing is computed twice, and nothing stale is reused."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from mvfexp import load_results
from mvfexp.cli.summary import print_faults
from mvfexp.study.runner import open_runner, stored_runs
from mvfexp.study.store import open_store
from tests.commands import ROOT
from tests.study.helpers import assert_same_results, compute, plan_of

pytestmark = pytest.mark.slow

TINY = ("name=tiny", "sweep.instance=[pulsing,ringing,short_run]", "sweep.choice=[first,last,random_uniform]")


@pytest.fixture
def stored(workspace, tiny_study, tmp_path):
    """A copy of the tiny study in the working directory."""
    return shutil.copytree(tiny_study, tmp_path / "results" / "tiny")


def test_growing_a_study_in_another_order_on_two_workers_gives_the_same_results(workspace, tiny_study):
    assert compute("name=tiny", "sweep.choice=[random_uniform,last]", "sweep.instance=[short_run,pulsing]")[1] == 4
    reordered = ("sweep.choice=[last,random_uniform,first]", "sweep.instance=[ringing,short_run,pulsing]")
    results, computed = compute("name=tiny", *reordered, "replicates=2", "n_jobs=2")
    assert computed == 18 - 4
    assert_same_results(results, load_results(tiny_study))


@pytest.mark.parametrize(
    ("change", "runs", "best_known_values"),
    [
        ("timeout=60", 0, 0),
        ("replicates=3", 9, 0),
        ("sweep.choice=[last_cycle,last,first,random_uniform]", 6, 0),
        ("sweep.instance=[pulsing,settling]", 6, 1),
        ("instance.k=4.5", 18, 3),
        ("start.slots=11", 18, 0),
        ("tolerance=1e-8", 18, 0),
        ("max_evaluations=100000", 18, 0),
        ("seed=1", 18, 0),
    ],
)
def test_only_what_a_change_touches_is_computed(stored, change, runs, best_known_values):
    planned = plan_of(*TINY, "replicates=2", change)
    with open_store(stored) as store:
        unsolved = {instance.best_known_task.task_id for instance in planned.instances}.difference(
            store.best_known_values()
        )
    assert len({run.run_id for run in planned.runs}.difference(stored_runs(stored))) == runs
    assert len(unsolved) == best_known_values


def test_an_edit_to_our_code_reuses_nothing_unless_it_is_a_comment(stored, tmp_path, mvfexp_cli):
    copy = tmp_path / "copy"
    for folder in ("mvfexp", "conf", "experiments"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))

    def after_adding(line):
        with (copy / "mvfexp/identity.py").open("a") as file:
            file.write(line)
        return mvfexp_cli(*TINY, "replicates=2", "dry_run=true", env={"PYTHONPATH": str(copy)}).stdout

    assert "18 stored, 0 to compute" in after_adding("# A remark.\n")
    assert "0 stored, 18 to compute.\nThe folder also keeps 18 runs" in after_adding("ADDED = 1\n")


def test_old_runs_are_kept_but_never_mixed_in(stored, tiny_study):
    (stored / "report.html").write_text("about the old runs")
    changed, _ = compute("name=tiny", "instance=short_run", "max_iterations=1")
    assert list(changed.runs["max_iterations"]) == [1]
    assert not (stored / "report.html").exists()
    again, computed = compute(*TINY, "replicates=2")
    assert computed == 0
    assert_same_results(again, load_results(tiny_study))


def test_a_replicates_seed_repeats_its_run_alone(stored):
    run = load_results(stored).runs.query("replicate == 1").iloc[-1]
    alone = plan_of(f"instance={run['instance']}", f"choice={run['choice']}", f"seed={run['seed']}")
    assert [planned.run_id for planned in alone.runs] == [run["run_id"]]


def test_all_variants_share_a_start_and_replicates_do_not(tiny_study):
    runs = load_results(tiny_study).runs
    assert set(runs.groupby(["instance", "seed"])["J_start"].nunique()) == {1}
    assert runs["J_start"].nunique() == 6


@pytest.mark.parametrize("edited", ["my/own/rules.py", "my/own/parts.py", "my/late.py"])
def test_an_edit_to_a_rule_or_to_what_it_imports_changes_its_runs_alone(workspace, edited):
    workspace("my/choice/own.yaml", "_target_: own.rules.pick")
    workspace("my/own/rules.py", "from . import parts\ndef pick(candidates, rng):\n    import late\n    return 0\n")
    workspace("my/own/parts.py", "")
    workspace("my/late.py", "")
    before = plan_of("sweep.choice=[first,own]")
    with open(edited, "a") as file:
        file.write("POSITION = 1\n")
    after = plan_of("sweep.choice=[first,own]")
    assert [old.run_id == new.run_id for old, new in zip(before.runs, after.runs, strict=True)] == [True, False]


def test_workers_run_the_source_that_was_hashed(workspace):
    workspace("my/start/own.yaml", "_target_: own_start.start")
    workspace("my/own_start.py", "def start(instance, rng):\n    raise RuntimeError('as planned')")
    planned = plan_of("start=own")
    workspace("my/own_start.py", "def start(instance, rng):\n    raise RuntimeError('edited since')")
    with open_runner(planned.study.settings) as runner:
        runner.compute(planned.runs)
        assert "as planned" in runner.ending(planned.runs[0]).reason


def test_a_second_process_on_a_study_is_refused(workspace, mvfexp_cli):
    with open_runner(plan_of("name=busy").study.settings):
        second = mvfexp_cli("name=busy")
    assert second.returncode == 2
    assert "another process is already running this study" in second.stderr


def test_a_run_that_beats_the_best_known_value_is_a_fault_and_is_not_clipped(stored, capsys):
    assert load_results(stored).faults.empty
    with closing(sqlite3.connect(stored / "runs.db")) as connection, connection:
        connection.execute("UPDATE yardsticks SET J = 1")
    results = load_results(stored)
    assert list(results.runs["gap"]) == list(1 - results.runs["J"])
    print_faults(results)
    assert "18 runs beat J_best_known" in capsys.readouterr().err
