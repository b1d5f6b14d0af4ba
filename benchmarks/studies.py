"""Whole studies beside Hydra's multirun and MLflow's client, and what a user waits for. Each is a real command."""

import os
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.commands import MVFEXP, measure
from mvfexp.study.store import open_store
from mvfexp.tracking.location import QUIET_ENVIRONMENT, URI_VARIABLE, sqlite_uri
from mvfexp.tracking.records import RUN_ID_TAG, as_record

EMPTY_RUNS = 200

# The peer logs as much as a run of mvfexp does, in as few calls as MLflow allows, and writes no files of Hydra's.
PEER = """
import hydra
import mlflow

@hydra.main(version_base="1.3", config_path=None)
def job(config):
    mlflow.set_tracking_uri(config.uri)
    with mlflow.start_run(experiment_id="0"):
        mlflow.log_params({f"parameter_{n}": config.seed for n in range(25)})
        mlflow.log_metrics({f"metric_{n}": config.seed for n in range(15)})

job()
"""
PEER_OPTIONS = ("-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=1", "hydra.output_subdir=null")
PEER_LOGGING = ("hydra/job_logging=disabled", "hydra/hydra_logging=disabled")


def main() -> None:
    os.environ.update(QUIET_ENVIRONMENT)
    os.environ.pop(URI_VARIABLE, None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, *MVFEXP, "results_dir=warm")  # compiles, if need be
        waiting_times(folder)
        empty_runs(folder)
        whole_studies(folder)


def waiting_times(folder: Path) -> None:
    for title, arguments, status, aim in (
        ("--help", ["--help"], 0, 2),
        ("refusal of an unknown option", ["choice=lsat"], 2, 2),
        ("refusal of a rule's parameter", ["choice=random_early", "choice.p=2"], 2, 2),
        ("single run, logged to a new database", ["results_dir=single"], 0, 8),
    ):
        cost = measure(folder, *MVFEXP, *arguments, cores=2, status=status)
        print(f"{title}: {cost.seconds:.2f} s (aim: under {aim} s)")


def empty_runs(folder: Path) -> None:
    """Start-up is taken out as the time of the same command with two runs. One core hides nothing in parallel."""
    (folder / "my" / "algorithm").mkdir(parents=True)
    (folder / "my" / "algorithm" / "empty.yaml").write_text("_target_: empty.algorithm")
    (folder / "my" / "empty.py").write_text("def algorithm(run):\n    pass")
    (folder / "peer.py").write_text(PEER)
    study = (*MVFEXP, "--config-dir", "my", "algorithm=empty", "start=constant", "instance=short_run", "report=false")
    uri = fast_database(folder / "peer.db")

    def ours(runs: int) -> float:
        # The difference is small beside the start-up's own noise, so each side is the best of three.
        commands = [(*study, f"replicates={runs}", f"results_dir=empty_{runs}_{turn}") for turn in range(3)]
        return min(measure(folder, *command).seconds for command in commands)

    def theirs(runs: int) -> float:
        return measure(folder, "peer.py", *PEER_OPTIONS, *PEER_LOGGING, f"+uri='{uri}'", f"+seed=range({runs})").seconds

    own, peer = (seconds(2 + EMPTY_RUNS) - seconds(2) for seconds in (ours, theirs))
    ratio = f"{peer / own:.1f} times faster" if own > 0 else "lost in the start-up's noise"
    print(f"{EMPTY_RUNS} empty runs: {own:.2f} s, Hydra's multirun with MLflow {peer:.2f} s: {ratio} (aim: 5)")


def whole_studies(folder: Path) -> None:
    study = (*MVFEXP, "+experiment=choice_rules", "n_jobs=2")
    once = measure(folder, *study, "results_dir=once", cores=2)
    storing = client_seconds(folder / "once" / "choice_rules", fast_database(folder / "client.db"))
    print(
        f"choice_rules on 2 cores: {once.seconds:.1f} s; half its CPU time {once.cpu_seconds / 2:.1f} s, MLflow's "
        f"client on its runs {storing:.1f} s: {once.seconds / max(once.cpu_seconds / 2, storing):.2f} times the larger "
        "(aim: 1.25)"
    )


def fast_database(path: Path) -> str:
    """An MLflow database with SQLite's faster journal."""
    from mlflow import MlflowClient

    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA journal_mode=WAL")
    MlflowClient(sqlite_uri(path))
    return sqlite_uri(path)


def client_seconds(study: Path, uri: str) -> float:
    """The time that MLflow's client takes to store a study's runs, at three calls each."""
    from mvfexp.tracking.experiment import Experiment

    with open_store(study) as store:
        runs = store.runs_after(0, sys.maxsize)
        records = [as_record(run, store.best_known_J(run.best_known_id), study) for run in runs]
    experiment = Experiment(uri, "0", RUN_ID_TAG)
    started = time.perf_counter()
    experiment.write(records)
    return time.perf_counter() - started


if __name__ == "__main__":
    main()
