"""The study's own experiment: one MLflow run for each run."""

import json
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, ViewType

from mvfexp import load_results
from mvfexp.identity import algorithms_version
from mvfexp.study.outcomes import pack
from mvfexp.study.store import StoredRun
from mvfexp.tracking.embedded import EmbeddedExperiment
from mvfexp.tracking.records import Labels, as_record
from tests.commands import free_port, is_listening, started, wait_until
from tests.study.helpers import assert_logged_once, compute
from tests.tracking.helpers import NOTE, TINY, as_seen, client_of, mirror_of, runs_in, show, variants_in

HERE = Path(__file__).parent


def stored_run(trace):
    parameters = dict.fromkeys(["instance", "variant", "seed", "code_version"], "x")
    return StoredRun(1, "id", "id", "budget", "", 0, 1, {"J": 999, "evaluations": 2000}, parameters, trace)


def test_each_search_is_one_run_with_its_parameters_measures_and_history(tiny_study):
    seen = as_seen(client_of(tiny_study), "tiny")
    assert len(seen) == 18
    for run in load_results(tiny_study).runs.to_dict("records"):
        data, info, histories = seen[run["run_id"]]
        for key in ("instance", "variant", "seed", "choice", "pivoting", "neighbourhood", "start"):
            assert data["params"][key] == str(run[key])
        for key in ("J", "gap", "J_best_known", "iterations", "subproblems", "evaluations", "seconds"):
            assert data["metrics"][key] == run[key]
        assert data["tags"]["mvfexp.version"] == algorithms_version()
        assert info["run_name"] == f"{run['choice']} · {run['instance']} · seed {run['seed']}"
        assert [min(histories["J"])[2], max(histories["J"])[2]] == [run["J_start"], run["J"]]
        assert [step for key in ("evaluations", "gap") for step, _, _ in histories[key]] == [0, 0]


def test_the_digits_of_an_id_that_a_legend_shows_differ_from_run_to_run(tiny_study):
    assert len({run.info.run_id[:8] for run in runs_in(client_of(tiny_study), "tiny")}) == 18


def test_a_long_history_is_thinned_and_keeps_its_ends():
    trace = pack({"J": list(range(1000)), "evaluations": list(range(1000)), "seconds": [0.0] * 1000})
    history = [(point.step, point.value) for point in as_record(stored_run(trace), 999, HERE).history]
    assert (len(history), history[0], history[-2:]) == (12, (0, 0), [(999, 999), (2000, 999)])


def test_a_run_with_a_damaged_trace_keeps_its_results():
    record = as_record(stored_run(b"\x02 not a trace"), 1998, HERE)
    assert ([point.value for point in record.history], record.finals["gap"]) == ([999], 0.5)


def test_the_names_of_neighbouring_runs_differ_early():
    assert Labels("first_better / last", "generated_14", "3").run_name == "last · generated_14 · first_better · seed 3"


@pytest.mark.slow
def test_a_description_gives_a_command_that_replays_the_run_after_a_move(copied, tmp_path, mvfexp_cli):
    folder = copied.parent.rename(tmp_path / "it's $(mine) *now*") / "tiny"
    show(folder)
    run = runs_in(client_of(folder), "tiny")[0]
    command = shlex.split(run.data.tags[NOTE].splitlines()[-1])
    assert command == ["python", "-m", "mvfexp", "replay", str(folder), run.data.tags["mvfexp.run_id"]]
    replayed = mvfexp_cli(*command[3:])
    assert f"J = {run.data.metrics['J']:.10g}" in replayed.stdout, replayed.stderr


@pytest.mark.slow
def test_tables_that_have_changed_are_filled_through_the_client_alike(copied, empty_store, tmp_path):
    show(copied)
    in_bulk = as_seen(client_of(copied), "tiny")
    other = shutil.copytree(copied, tmp_path / "other" / "tiny")
    with closing(sqlite3.connect(shutil.copy(empty_store, other.parent))) as connection:
        connection.execute("ALTER TABLE metrics ADD COLUMN added_later TEXT")
    assert isinstance(mirror_of(copied).runs, EmbeddedExperiment)
    assert not isinstance(mirror_of(other).runs, EmbeddedExperiment)
    mirror_of(other).log_missing()
    assert repr(as_seen(client_of(other), "tiny")).count(str(other)) == 18
    assert without_descriptions(as_seen(client_of(other), "tiny")) == without_descriptions(in_bulk)


def without_descriptions(seen):
    for data, _, _ in seen.values():
        del data["tags"][NOTE]
    return seen


@pytest.mark.slow
def test_a_study_finishes_while_the_server_is_down_and_ui_logs_it_later(copied, empty_store, tmp_path, mvfexp_cli):
    port = free_port()
    uri = f"http://127.0.0.1:{port}"
    env = {"MLFLOW_TRACKING_URI": f"http://me:secret@127.0.0.1:{port}"}
    down = mvfexp_cli(*TINY, "report=false", "n_jobs=1", "replicates=3", env=env)
    assert down.returncode == 0
    assert f"MLflow is not up to date: MLFLOW_TRACKING_URI names {uri}, " in down.stderr
    assert "secret" not in down.stderr
    assert len(load_results(copied).runs) == 27

    options = ("--backend-store-uri", f"sqlite:///{shutil.copy(empty_store, tmp_path)}", "--workers", 1)
    options += ("--host", "127.0.0.1", "--port", port)
    with started("mlflow", "server", *options, cwd=tmp_path, env={"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}):
        show(copied)
        embedded = as_seen(client_of(copied), "tiny")
        wait_until(lambda: is_listening(port))
        # What a process leaves that is killed after the first of a run's three requests.
        client = MlflowClient(uri)
        run_id, (_, info, _) = next(iter(embedded.items()))
        client.create_run(
            client.create_experiment("tiny"), info["start_time"], {"mvfexp.run_id": run_id}, info["run_name"]
        )

        up = mvfexp_cli("ui", env={"MLFLOW_TRACKING_URI": uri})
        assert (up.returncode, up.stderr) == (0, "")
        assert f"tiny summary: {uri}/#/experiments/2/runs?workflowType=machine_learning&viewStateShareKey=" in up.stdout
        assert_logged_once(load_results(copied), uri)
        assert as_seen(client, "tiny") == embedded
        served, local = variants_in(client, "tiny summary"), variants_in(client_of(copied), "tiny summary")
        assert [served[label].data.metrics for label in local] == [run.data.metrics for run in local.values()]


@pytest.mark.slow
def test_a_deleted_experiment_comes_back_and_a_deleted_run_does_not_even_after_gc(copied, tmp_path):
    client = client_of(copied)
    runs = runs_in(client, "tiny")
    client.delete_experiment(runs[0].info.experiment_id)
    mirror_of(copied).log_missing()
    assert_logged_once(load_results(copied), copied.parent / "mlflow.db")

    for run in (runs[0], runs[5]):
        client.delete_run(run.info.run_id)
    mirror_of(copied).log_missing()
    assert len(runs_in(client, "tiny")) == 16
    uri = client.tracking_uri
    with started("mlflow", "gc", "--backend-store-uri", uri, cwd=tmp_path, env={"MLFLOW_TRACKING_URI": uri}) as gc:
        assert gc.wait() == 0, gc.log.read_text()
    compute(*TINY, "replicates=3", f"results_dir={copied.parent}")
    mirror_of(copied).log_missing()
    assert len(runs_in(client, "tiny", ViewType.ALL)) == 27 - 2


@pytest.mark.slow
def test_two_writers_take_turns_and_log_nothing_twice(copied):
    study, ui = mirror_of(copied), mirror_of(copied)
    for replicates, mirror in ((3, study), (4, ui), (5, study)):
        results, _ = compute(*TINY, f"replicates={replicates}", f"results_dir={copied.parent}")
        mirror.log_missing()
    assert_logged_once(results, copied.parent / "mlflow.db")


def test_what_the_first_release_logged_is_mended_and_loses_nothing(results_dir):
    """first_release.json is what that release logged of three of the runs in tests/study/format_1."""
    folder = shutil.copytree(HERE.parent / "study" / "format_1", results_dir / "format_1")
    released, client = json.loads((HERE / "first_release.json").read_text()), client_of(folder)
    released["experiment_tags"][NOTE] += "\n\nFor section 4."
    released["runs"][0]["tags"] |= {NOTE: "Odd.", "checked": "yes"}
    number = client.create_experiment("format_1", (results_dir / "files").as_uri(), released["experiment_tags"])
    ids = [client.create_run(number, run["start_time"], run["tags"]).info.run_id for run in released["runs"]]
    for mlflow_id, run in zip(ids, released["runs"], strict=True):
        points = [Metric(*point) for point in [*run["points"], ["mine", 1.5, 0, 7]]]
        client.log_batch(mlflow_id, points, [Param(*param) for param in run["params"].items()])
        client.set_terminated(mlflow_id, "FINISHED", run["end_time"])

    show(folder)

    assert_logged_once(load_results(folder), results_dir / "mlflow.db")
    for mlflow_id, run in zip(ids, released["runs"], strict=True):
        now = client.get_run(mlflow_id).data
        assert now.params == run["params"]
        assert now.tags.items() >= run["tags"].items()
        assert NOTE in now.tags
        points = [(p.key, p.value, p.step) for key in now.metrics for p in client.get_metric_history(mlflow_id, key)]
        expected = [(key, value, step if key == "J" else 0) for key, value, _, step in run["points"]]
        assert sorted(points) == sorted([*expected, ("mine", 1.5, 7)])
    tags = client.get_experiment(number).tags
    assert tags[NOTE].endswith("\n\nFor section 4.")
    assert "All end alike." not in tags[NOTE]
    assert "All end alike." in tags["mvfexp.earlier_description"]


@pytest.mark.slow
def test_two_studies_start_at_once_where_a_killed_one_left_half_a_database(tmp_path):
    results_dir = tmp_path / "lo% w? é #1"
    results_dir.mkdir()
    (results_dir / ".mlflow.db.draft").write_text("half a database")
    command = ("mvfexp", "instance=short_run", f"results_dir={results_dir}")
    with started(*command, "name=a", cwd=tmp_path) as one, started(*command, "name=b", cwd=tmp_path) as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert len(list(results_dir.glob("mlartifacts/**/policy.json"))) == 2
    moved = Path(shutil.move(results_dir, tmp_path / "moved"))
    for name in "ab":
        assert_logged_once(load_results(moved / name), moved / "mlflow.db")
