"""Bring MLflow's copy of a study's runs up to date. This runs in the process that alone imports MLflow."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import sqlalchemy
from filelock import FileLock
from mlflow import MlflowClient

from mvfexp.study.outcomes import UNSUCCESSFUL
from mvfexp.study.store import Store, StoredRun, open_store
from mvfexp.tracking import database
from mvfexp.tracking.embedded import embedded_experiment
from mvfexp.tracking.experiment import Experiment
from mvfexp.tracking.location import Source, database_file, tracking_uri
from mvfexp.tracking.records import RUN_ID_TAG, as_record

# The last stored run up to which all were logged. One before it that MLflow lacks was removed by the user.
BOOKMARK_TAG = "mlflow.mvfexp.logged"
_FOLDER_TAG = "mlflow.mvfexp.folder"
_RUNS_AT_ONCE = 500


class Mirror:
    """A study's folder, and the store that holds its copy."""

    def __init__(self, source: Source) -> None:
        self.folder, self.name = source.folder, source.name
        self._database = database_file(source.results_dir)
        self.uri = open_tracking_store(source.results_dir)
        self.runs = self.experiment(self.name, RUN_ID_TAG)
        self._bookmark: str | None = None

    def experiment(self, name: str, key_tag: str) -> Experiment:
        """It is made if it is missing."""
        if self._database:
            return embedded_experiment(self._database, name, key_tag)
        return Experiment(self.uri, name, key_tag)

    def has_experiment(self, name: str) -> bool:
        return MlflowClient(self.uri).get_experiment_by_name(name) is not None

    @contextmanager
    def turn(self) -> Iterator[None]:
        """`ui` may come while the study runs, and two writers would each add the same runs."""
        with ExitStack() as held:
            with suppress(OSError):  # no study runs in a folder that cannot be written
                held.enter_context(FileLock(self.folder / ".mlflow.lock"))
            yield

    def log_missing(self) -> None:
        with self.turn(), open_store(self.folder) as store:
            tags = self.runs.tags()
            if tags.get(BOOKMARK_TAG) != self._bookmark:
                self.runs.forget_runs()
            if (old := Path(tags.get(_FOLDER_TAG, self.folder))) != self.folder:
                self.runs.follow_folder(old, self.folder)
            self.runs.set_tags({_FOLDER_TAG: str(self.folder)})
            self._bookmark = tags.get(BOOKMARK_TAG)
            position = _position(self._bookmark, store)
            while batch := store.runs_after(position, _RUNS_AT_ONCE):
                self._log(batch, store)
                position = batch[-1].position
                if len(batch) < _RUNS_AT_ONCE:
                    break

    def _log(self, batch: list[StoredRun], store: Store) -> None:
        best_known = cache(store.best_known_J)
        self.runs.write([as_record(run, best_known(run.yardstick_id), self.folder) for run in batch])
        # A failed run gives up its position when it is retried, so it cannot be the bookmark.
        if lasting := [run for run in batch if run.status not in UNSUCCESSFUL]:
            self._bookmark = _bookmark_at(lasting[-1])
            self.runs.set_tags({BOOKMARK_TAG: self._bookmark})


def _bookmark_at(run: StoredRun) -> str:
    return json.dumps([run.position, run.run_id, run.started])


def _position(bookmark: str | None, store: Store) -> int:
    """0 if the bookmark is not from this folder: every run is then written, or mended where it is."""
    position: int = json.loads(bookmark)[0] if bookmark else 0
    is_ours = [_bookmark_at(run) for run in store.runs_after(position - 1, 1)] == [bookmark]
    return position if is_ours else 0


def open_tracking_store(results_dir: Path) -> str:
    """Make or check the store of a results folder, and return its URI."""
    uri = tracking_uri(results_dir)
    if path := database_file(results_dir):
        database.ensure_database(path)
        if defect := database.find_defect(path):
            raise database.UnusableDatabase(defect.words)
        if os.access(path, os.W_OK):
            database.relocate_artifacts(path)
    elif uri.startswith(("postgresql", "mysql", "mssql")):
        sqlalchemy.create_engine(uri).connect().close()  # MLflow would try a database server for minutes
    MlflowClient(uri).search_experiments(max_results=1)
    return uri
