"""A study's MLflow experiment, on any tracking server or store. It holds each stored run exactly once."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mlflow import MlflowClient
from mlflow.entities import LifecycleStage, Metric, Param, RunTag, ViewType

from mvfexp.tracking.records import FINISHED, RUN_ID_TAG, Record

_REPORT_RUN_TAG = "mvfexp.report_run"
_DESCRIPTION_TAG = "mlflow.note.content"
_LONGEST_DESCRIPTION = 4000


class Logged(NamedTuple):
    mlflow_id: str
    state: str
    is_deleted: bool = False


class Experiment:
    def __init__(self, uri: str, name: str, artifact_location: str | None = None) -> None:
        self._client = MlflowClient(uri)
        found = self._client.get_experiment_by_name(name)
        self._id: str = found.experiment_id if found else self._client.create_experiment(name, artifact_location)
        if found and found.lifecycle_stage == LifecycleStage.DELETED:
            self._client.restore_experiment(self._id)  # it would block its name for ever
        self._logged = dict(self._search())

    def lacks(self, run_id: str, state: str) -> bool:
        """A run that the user deleted in MLflow stays deleted."""
        logged = self._logged.get(run_id)
        return logged is None or not (logged.is_deleted or logged.state in (state, FINISHED))

    def write(self, records: list[Record]) -> None:
        """A retried failure, or a run that a crash left half logged, is completed in place."""
        for record in records:
            if logged := self._logged.get(record.run_id):
                self._complete(logged.mlflow_id, record, set(self._client.get_run(logged.mlflow_id).data.params))
        self._create([record for record in records if record.run_id not in self._logged])

    def attach(self, report: Path, verdict: str) -> None:
        """MLflow shows artifacts only on runs, so one run carries the report and the description links to it."""
        present = [logged.mlflow_id for logged in self._logged.values() if not logged.is_deleted]
        if not present:
            return
        earlier = self._client.get_experiment(self._id).tags.get(_REPORT_RUN_TAG)
        carrier = earlier if earlier in present else present[-1]
        self._client.log_artifact(carrier, str(report))
        link = f"[{report.name}](#/experiments/{self._id}/runs/{carrier}/artifacts/{report.name})"
        # Indented, the verdict is plain text to Markdown, whatever names it holds.
        text = "\n".join(f"    {line}" for line in verdict.splitlines())[:_LONGEST_DESCRIPTION]
        self._client.set_experiment_tag(self._id, _REPORT_RUN_TAG, carrier)
        self._client.set_experiment_tag(self._id, _DESCRIPTION_TAG, f"{link}\n\n{text}")

    def _search(self) -> Iterator[tuple[str, Logged]]:
        token = None
        while True:
            page = self._client.search_runs([self._id], run_view_type=ViewType.ALL, page_token=token)
            for run in page:
                if run_id := run.data.tags.get(RUN_ID_TAG):
                    is_deleted = run.info.lifecycle_stage == LifecycleStage.DELETED
                    yield run_id, Logged(run.info.run_id, run.info.status, is_deleted)
            if not (token := page.token):
                return

    def _create(self, records: list[Record]) -> None:
        for record in records:
            # The id goes in with the first call, so that a later command finds the run whenever this one dies.
            run = self._client.create_run(self._id, record.start_time, {RUN_ID_TAG: record.run_id}, record.name)
            self._complete(run.info.run_id, record, set())

    def _complete(self, mlflow_id: str, record: Record, logged_params: set[str]) -> None:
        self._client.log_batch(
            mlflow_id,
            metrics=[Metric(*point) for point in record.points],
            params=[Param(key, value) for key, value in record.params.items() if key not in logged_params],
            tags=[RunTag(key, value) for key, value in record.tags.items()],
            synchronous=True,
        )
        self._client.set_terminated(mlflow_id, record.state, record.end_time)
        self._logged[record.run_id] = Logged(mlflow_id, record.state)
