"""Bring MLflow up to date with a study's folder. This runs in the tracker's process, which alone imports MLflow."""

import gc
from functools import cache
from pathlib import Path

from mvfexp.study.store import open_store
from mvfexp.tracking.location import tracking_uri
from mvfexp.tracking.records import as_record, state_of

_RUNS_AT_ONCE = 500


class _Mirror:
    def __init__(self, folder: Path, name: str) -> None:
        # A single run waits for these imports, and the collector would take a quarter of their time.
        gc.disable()
        try:
            from sqlalchemy import make_url

            from mvfexp.tracking.embedded import EmbeddedExperiment
            from mvfexp.tracking.experiment import Experiment
        finally:
            gc.freeze()
            gc.enable()

        uri = tracking_uri(folder.parent)
        database = make_url(uri).database if uri.startswith("sqlite:///") else None
        self.experiment = EmbeddedExperiment(Path(database).resolve(), name) if database else Experiment(uri, name)
        self.position = 0


_mirror = cache(_Mirror)


def log_missing(folder: Path, name: str) -> None:
    mirror = _mirror(folder, name)
    with open_store(folder) as store:
        while runs := store.runs_after(mirror.position, _RUNS_AT_ONCE):
            missing = [run for run in runs if mirror.experiment.lacks(run.run_id, state_of(run.status))]
            mirror.experiment.write([as_record(run, store.best_known_J(run.yardstick_id)) for run in missing])
            mirror.position = runs[-1].position
            if len(runs) < _RUNS_AT_ONCE:
                break


def attach_report(folder: Path, name: str, report: Path, verdict: str) -> None:
    _mirror(folder, name).experiment.attach(report, verdict)


def forget() -> None:
    """After an error nothing is known of what reached MLflow, so the next call asks again."""
    _mirror.cache_clear()
