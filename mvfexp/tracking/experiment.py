"""An MLflow experiment on any server or store, written through MLflow's client. It holds each record exactly once."""

import hashlib
import math
import tempfile
import time
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mlflow import MlflowClient
from mlflow.entities import LifecycleStage, Metric, Param, Run, RunTag, ViewType
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from mvfexp.tracking.descriptions import LONGEST_TAG, described, mark
from mvfexp.tracking.records import CURRENT_TAG, NAME_TAG, Gap, Labels, Point, Record
from mvfexp.tracking.views import Page

# A hash of the content of our files on a run, and then a mark for each name.
_FILES_TAG = "mlflow.mvfexp.files"
# A busy server takes longer than our timeout over MLflow's usual 1,000.
_RUNS_A_PAGE = 100


class Logged(NamedTuple):
    mlflow_id: str
    is_deleted: bool = False
    J_best_known: float | None = None

    def after(self, record: Record) -> "Logged":
        return Logged(self.mlflow_id, self.is_deleted, record.finals.get("J_best_known", self.J_best_known))


class Listed(NamedTuple):
    """A run as the table shows it."""

    mlflow_id: str
    key: str
    params: Mapping[str, str]
    tags: Mapping[str, str]

    @property
    def labels(self) -> Labels:
        return Labels(*(self.tags.get(f"mvfexp.{key}", self.params.get(key, "")) for key in Labels._fields))


class Experiment:
    """Our runs carry their record's key in the tag `key_tag`. Any other run is the user's, and is left alone."""

    def __init__(self, uri: str, experiment_id: str, key_tag: str) -> None:
        self.client, self.id, self.key_tag = MlflowClient(uri), experiment_id, key_tag

    def page(self) -> Page:
        return Page(self.client.get_experiment(self.id).name, self.id)

    def describe(self, *paragraphs: str) -> None:
        self.set_tags(described(self.tags(), *paragraphs))

    def tags(self) -> dict[str, str]:
        return dict(self.client.get_experiment(self.id).tags)

    def set_tags(self, tags: dict[str, str]) -> None:
        present = self.tags()
        for key, value in tags.items():
            if present.get(key) != value:
                self.client.set_experiment_tag(self.id, key, value)

    def set_run_tags(self, mlflow_id: str, tags: dict[str, str]) -> None:
        if tags:
            self.client.log_batch(mlflow_id, tags=[RunTag(*tag) for tag in tags.items()], synchronous=True)

    @cached_property
    def logged(self) -> dict[str, Logged]:
        return dict(self._search())

    def forget_runs(self) -> None:
        """Someone else has written to the experiment, so `logged` must be read again."""
        vars(self).pop("logged", None)

    def runs(self) -> Iterator[Run]:
        """Ours, deleted or not."""
        token = None
        while True:
            page = self.client.search_runs([self.id], "", ViewType.ALL, _RUNS_A_PAGE, page_token=token)
            yield from (run for run in page if self.key_tag in run.data.tags)
            if not (token := page.token):
                return

    def write(self, records: list[Record]) -> None:
        """Add the records, or complete them in place. A run keeps its name and its description, and stays deleted."""
        for record in records:
            if record.key not in self.logged:
                # The key goes in with the first call, so that a later command finds the run whenever this one dies.
                run = self.client.create_run(self.id, record.start_time, {self.key_tag: record.key}, record.name)
                self.logged[record.key] = Logged(run.info.run_id)
                self._complete(run, record)
            elif not self.logged[record.key].is_deleted:
                self._complete(self.client.get_run(self.logged[record.key].mlflow_id), record)
            self.logged[record.key] = self.logged[record.key].after(record)

    def set_gaps(self, gaps: dict[str, Gap]) -> None:
        """By the runs' keys. A best known value may come after its run, or change as the study grows."""
        now, changed = int(1000 * time.time()), {}
        for key, gap in gaps.items():
            if (logged := self.logged.get(key)) and not logged.is_deleted and logged.J_best_known != gap.J_best_known:
                changed[logged.mlflow_id] = [Point(name, value, now, 0) for name, value in gap._asdict().items()]
                self.logged[key] = logged._replace(J_best_known=gap.J_best_known)
        self._replace_metrics(changed)

    def show_as_current(self, current: dict[str, Labels]) -> None:
        """Mark the runs with these keys as current and no others, and give them these labels.

        A name that the user has given to a run stays.
        """
        changes = {}
        for run in self._listed():
            labels, tags = current.get(run.key, run.labels), {CURRENT_TAG: str(run.key in current).lower()}
            if run.tags.get(NAME_TAG) == run.labels.run_name:
                tags[NAME_TAG] = labels.run_name
            params = {key: new for key, old, new in zip(Labels._fields, run.labels, labels, strict=True) if new != old}
            if (tags := dict(tags.items() - run.tags.items())) or params:
                changes[run.mlflow_id] = params, tags
        self._change(changes)

    def attach(self, run: Run, files: dict[str, bytes]) -> None:
        """Make `files`, by their paths among the artifacts, all that the run carries of ours. The user's files stay."""
        content = hashlib.sha256(b"".join(files[name] for name in sorted(files)))
        inventory = " ".join([content.hexdigest()[:16], *map(mark, sorted(files))])[:LONGEST_TAG]
        earlier = run.data.tags.get(_FILES_TAG, "")
        present = set(self._files(run.info.run_id)) if earlier else set()
        if inventory == earlier and present >= set(files):
            return
        for name in present.difference(files):
            if mark(name) in earlier.split():
                repository = get_artifact_repository(run.info.artifact_uri, self.client.tracking_uri)
                repository.delete_artifacts(name)  # type: ignore[no-untyped-call]
        with tempfile.TemporaryDirectory() as staging:
            for name, data in files.items():
                Path(staging, name).parent.mkdir(parents=True, exist_ok=True)
                Path(staging, name).write_bytes(data)
            self.client.log_artifacts(run.info.run_id, staging)
        self.set_run_tags(run.info.run_id, {_FILES_TAG: inventory})

    def follow_folder(self, old: Path, new: Path) -> None:
        """A server's runs go on naming the folder that they were logged from, which may be a colleague's."""

    def _files(self, mlflow_id: str, folder: str | None = None) -> Iterator[str]:
        for entry in self.client.list_artifacts(mlflow_id, folder):
            yield from self._files(mlflow_id, entry.path) if entry.is_dir else [entry.path]

    def _replace_metrics(self, points_by_run: dict[str, list[Point]]) -> None:
        for mlflow_id, points in points_by_run.items():
            self.client.log_batch(mlflow_id, [Metric(*point) for point in points], synchronous=True)

    def _listed(self) -> list[Listed]:
        """Our runs that are not deleted."""
        active = (run for run in self.runs() if run.info.lifecycle_stage == LifecycleStage.ACTIVE)
        return [Listed(run.info.run_id, run.data.tags[self.key_tag], run.data.params, run.data.tags) for run in active]

    def _change(self, changes: dict[str, tuple[dict[str, str], dict[str, str]]]) -> None:
        """Parameters and tags, by MLflow's id. The client cannot change a parameter, so a tag has its new value."""
        for mlflow_id, (params, tags) in changes.items():
            self.set_run_tags(mlflow_id, tags | {f"mvfexp.{key}": value for key, value in params.items()})

    def _search(self) -> Iterator[tuple[str, Logged]]:
        for run in self.runs():
            is_deleted = run.info.lifecycle_stage == LifecycleStage.DELETED
            yield run.data.tags[self.key_tag], Logged(run.info.run_id, is_deleted, run.data.metrics.get("J_best_known"))

    def _complete(self, run: Run, record: Record) -> None:
        metrics = run.data.metrics
        points = [point for point in record.final_points() if metrics.get(point.key) != point.value]
        # The client cannot remove a metric that has lost its value.
        lost = [key for key, value in record.finals.items() if not math.isfinite(value)]
        points += [
            Point(key, math.nan, record.end_time, 0) for key in lost if math.isfinite(metrics.get(key, math.nan))
        ]
        points += [point for point in record.history if point.key not in metrics]
        params = [Param(key, value) for key, value in record.params.items() if key not in run.data.params]
        tags = [RunTag(*tag) for tag in record.tags_to_set(run.data.tags).items()]
        if points or params or tags:
            batch = [Metric(*point) for point in points]
            self.client.log_batch(run.info.run_id, batch, params, tags, synchronous=True)
        if points or run.info.status != record.state:
            self.client.set_terminated(run.info.run_id, record.state, record.end_time)
