"""An MLflow experiment on any server or store, written through MLflow's client. It holds each record exactly once."""

import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mlflow import MlflowClient
from mlflow.entities import LifecycleStage, Metric, Param, Run, RunTag, ViewType

from mvfexp.tracking.records import Point, Record

# Without this tag, the UI's links to an experiment lead to its pages for language models.
_KIND = {"mlflow.experimentKind": "custom_model_development"}


class Logged(NamedTuple):
    mlflow_id: str
    is_deleted: bool = False


class Experiment:
    """Our runs carry their record's key in the tag `key_tag`. Any other run is the user's, and is left alone."""

    def __init__(self, uri: str, name: str, key_tag: str, artifact_location: str | None = None) -> None:
        self.client = MlflowClient(uri)
        self.key_tag = key_tag
        found = self.client.get_experiment_by_name(name)
        self.id: str = found.experiment_id if found else self.client.create_experiment(name, artifact_location)
        if found and found.lifecycle_stage == LifecycleStage.DELETED:
            self.client.restore_experiment(self.id)  # it would block its name for ever
        self.set_tags(_KIND)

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
            page = self.client.search_runs([self.id], run_view_type=ViewType.ALL, page_token=token)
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

    def follow_folder(self, old: Path, new: Path) -> None:
        """A server's runs go on naming the folder that they were logged from, which may be a colleague's."""

    def _search(self) -> Iterator[tuple[str, Logged]]:
        for run in self.runs():
            is_deleted = run.info.lifecycle_stage == LifecycleStage.DELETED
            yield run.data.tags[self.key_tag], Logged(run.info.run_id, is_deleted)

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
