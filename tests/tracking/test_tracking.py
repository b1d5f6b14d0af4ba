import shutil
from pathlib import Path

import pytest

from mvfexp import load_results
from mvfexp.study.identity import algorithms_version
from mvfexp.study.outcomes import pack
from mvfexp.study.store import StoredRun
from mvfexp.tracking import mirror
from mvfexp.tracking.records import as_record
from tests.commands import free_port, is_listening, started, wait_until
from tests.study.helpers import assert_logged_once, mlflow_runs

TINY = ("sweep.instance=[pulsing,ringing,short_run]", "sweep.choice=[first,last,random_uniform]", "replicates=2")


@pytest.fixture
def copied(tiny_study, tmp_path):
    """The tiny study in a copy of its whole results folder."""
    yield shutil.copytree(tiny_study.parent, tmp_path / "results") / "tiny"
    mirror.forget()


def as_seen(uri):
    """All that MLflow's client shows of each run, apart from its own ids."""
    client, runs = mlflow_runs(uri, "tiny")
    return {
        run.data.tags["mvfexp.run_id"]: (
            run.data.to_dictionary(),
            {key: value for key, value in dict(run.info).items() if not key.endswith(("_id", "_uuid", "_uri"))},
            [(point.step, point.timestamp, point.value) for point in client.get_metric_history(run.info.run_id, "J")],
        )
        for run in runs
    }


def test_each_search_is_one_run_with_its_parameters_measures_and_history(tiny_study):
    results = load_results(tiny_study)
    seen = as_seen(tiny_study.parent / "mlflow.db")
    assert len(seen) == 18
    for run in results.runs.to_dict("records"):
        data, info, history = seen[run["run_id"]]
        for key in ("instance", "variant", "seed", "choice", "pivoting", "neighbourhood", "start"):
            assert data["params"][key] == str(run[key])
        for key in ("J", "gap", "J_best_known", "iterations", "subproblems", "evaluations", "seconds"):
            assert data["metrics"][key] == run[key]
        assert data["tags"]["mvfexp.version"] == algorithms_version()
        assert info["run_name"].startswith(f"{run['instance']} · {run['choice']}")
        assert [min(history)[2], max(history)[2]] == [run["J_start"], run["J"]]


def test_a_long_history_is_thinned_and_keeps_its_ends():
    trace = pack({"J": list(range(1000)), "evaluations": list(range(1000)), "seconds": [0.0] * 1000})
    parameters = dict.fromkeys(["instance", "variant", "seed", "code_version"], "x")
    run = StoredRun(1, "id", "id", "budget", "", 0, 1, {"J": 999, "evaluations": 2000}, parameters, trace)
    history = [(point.step, point.value) for point in as_record(run, 999).points if point.key == "J"]
    assert (len(history), history[0], history[-2:]) == (50, (0, 0), [(999, 999), (2000, 999)])


def test_a_study_finishes_while_the_server_is_down_and_is_logged_later(copied, tmp_path, mvfexp_cli):
    port = free_port()
    uri = f"http://127.0.0.1:{port}"
    command, env = ("name=tiny", *TINY, "report=false", "n_jobs=1"), {"MLFLOW_TRACKING_URI": uri}
    embedded = as_seen(copied.parent / "mlflow.db")

    down = mvfexp_cli(*command, "replicates=3", env=env)
    assert down.returncode == 0
    assert "MLflow is not up to date" in down.stderr
    assert len(load_results(copied).runs) == 27

    store = ("--backend-store-uri", f"sqlite:///{tmp_path}/server.db")
    options = (*store, "--host", "127.0.0.1", "--port", port, "--workers", 1)
    with started("mlflow", "server", *options, cwd=tmp_path, env={"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}):
        wait_until(lambda: is_listening(port))
        from mlflow import MlflowClient

        # What a process leaves that is killed after the first of a run's three requests.
        client = MlflowClient(uri)
        half_logged = {"mvfexp.run_id": next(iter(embedded))}
        name = embedded[half_logged["mvfexp.run_id"]][1]
        client.create_run(client.create_experiment("tiny"), name["start_time"], half_logged, name["run_name"])

        up = mvfexp_cli(*command, "replicates=3", env=env)
        assert "0 to compute" in up.stdout
        assert "Warning" not in up.stderr
        assert_logged_once(load_results(copied), uri)
        # The embedded store is written in bulk, the server through the client: MLflow must show no difference.
        served = as_seen(uri)
        assert {run_id: served[run_id] for run_id in embedded} == embedded


def test_a_copied_folder_logs_nothing_twice_and_keeps_its_report_to_itself(copied, tiny_study):
    report = copied / "report.html"
    report.write_text("<p>the report</p>")
    mirror.log_missing(copied, "tiny")
    mirror.attach_report(copied, "tiny", report, "The verdict.")
    assert_logged_once(load_results(copied), copied.parent / "mlflow.db")
    assert [path.read_text() for path in copied.parent.glob("mlartifacts/**/report.html")] == ["<p>the report</p>"]
    assert not list(tiny_study.parent.rglob("report.html"))


def test_a_deleted_experiment_comes_back_and_a_deleted_run_does_not(copied):
    client, runs = mlflow_runs(copied.parent / "mlflow.db", "tiny")
    client.delete_experiment(runs[0].info.experiment_id)
    mirror.log_missing(copied, "tiny")
    assert_logged_once(load_results(copied), copied.parent / "mlflow.db")
    client.delete_run(runs[0].info.run_id)
    mirror.forget()
    mirror.log_missing(copied, "tiny")
    assert len(mlflow_runs(copied.parent / "mlflow.db", "tiny")[1]) == 17


def test_two_studies_start_at_once_where_a_killed_one_left_half_a_database(tmp_path):
    results_dir = tmp_path / "100% new? é #1"
    results_dir.mkdir()
    (results_dir / ".mlflow.db.draft").write_text("half a database")
    command = ("mvfexp", "instance=short_run", f"results_dir={results_dir}")
    with started(*command, "name=a", cwd=tmp_path) as one, started(*command, "name=b", cwd=tmp_path) as other:
        assert (one.wait(), other.wait()) == (0, 0)
    moved = Path(shutil.move(results_dir, tmp_path / "moved"))
    for name in "ab":
        assert_logged_once(load_results(moved / name), moved / "mlflow.db")
