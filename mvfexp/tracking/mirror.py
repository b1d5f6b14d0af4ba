"""Bring MLflow's copy of a study's runs up to date. This runs in the process that alone imports MLflow."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import sqlalchemy
from filelock import FileLock
from mlflow import MlflowClient

from mvfexp.study.outcomes import BROKEN_OFF
from mvfexp.study.store import Store, StoredRun, open_store
from mvfexp.tracking import database
from mvfexp.tracking.embedded import embedded_experiment
from mvfexp.tracking.experiment import Experiment
from mvfexp.tracking.location import Source, database_file, tracking_uri
from mvfexp.tracking.lookup import BOOKMARK_TAG, FOLDER_TAG, Lookup, bookmark_at, position_of
from mvfexp.tracking.records import RUN_ID_TAG, as_record

_RUNS_AT_ONCE = 500


class Mirror:
    """A study's folder, and the store that holds its copy."""

    def __init__(self, source: Source) -> None:
        self.folder = source.folder
        self._database, self._uri = database_file(source.results_dir), open_tracking_store(source.results_dir)
        artifact_root = database.artifact_root(self._database) if self._database else None
        self._lookup = Lookup(self._uri, self.folder, source.name, artifact_root)
        with self.turn():
            self.runs = self._open(self._lookup.runs_experiment(), RUN_ID_TAG)
        self._bookmark: str | None = None

    def companion(self, suffix: str, key_tag: str) -> Experiment:
        """A further experiment of the study, which is made if it is missing."""
        return self._open(self._lookup.companion(self.runs.id, suffix), key_tag)

    def has_companion(self, suffix: str) -> bool:
        return self._lookup.has_companion(self.runs.id, suffix)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Keep other writers out. `ui` may start while the study runs, and both would add the same runs."""
        with ExitStack() as held:
            with suppress(OSError):  # no study runs in a folder that cannot be written
                held.enter_context(FileLock(self.folder / ".mlflow.lock"))
            yield

    def log_missing(self) -> None:
        with self.turn(), open_store(self.folder) as store:
            tags = self.runs.tags()
            if tags.get(BOOKMARK_TAG) != self._bookmark:
                self.runs.forget_runs()
            if (old := Path(tags[FOLDER_TAG])) != self.folder:
                self.runs.follow_folder(old, self.folder)
                self.runs.set_tags({FOLDER_TAG: str(self.folder)})
            self._bookmark = tags.get(BOOKMARK_TAG)
            position = position_of(self._bookmark, store)
            while batch := store.runs_after(position, _RUNS_AT_ONCE):
                self._log(batch, store)
                position = batch[-1].position
                if len(batch) < _RUNS_AT_ONCE:
                    break

    def _open(self, experiment_id: str, key_tag: str) -> Experiment:
        if self._database:
            return embedded_experiment(self._database, experiment_id, key_tag)
        return Experiment(self._uri, experiment_id, key_tag)

    def _log(self, batch: list[StoredRun], store: Store) -> None:
        best_known = cache(store.best_known_J)
        self.runs.write([as_record(run, best_known(run.best_known_id), self.folder) for run in batch])
        # A failed run gives up its position when it is retried, so it cannot be the bookmark.
        if lasting := [run for run in batch if run.status not in BROKEN_OFF]:
            self._bookmark = bookmark_at(lasting[-1])
            self.runs.set_tags({BOOKMARK_TAG: self._bookmark})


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
