"""An experiment in MLflow's SQLite file, where new runs go in many to a transaction.

MLflow's client has no call for several runs, and takes longer over one than most searches do. So this writes the rows
that the client would, through MLflow's own table definitions. A test holds the two ways against each other.
"""

import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sqlalchemy
from filelock import FileLock
from mlflow.entities import LifecycleStage
from mlflow.store.tracking.dbmodels.models import SqlExperiment, SqlLatestMetric, SqlMetric, SqlParam, SqlRun, SqlTag
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

from mvfexp.study.identity import digest
from mvfexp.study.manifest import ARTIFACTS
from mvfexp.tracking.experiment import Experiment, Logged
from mvfexp.tracking.location import sqlite_uri
from mvfexp.tracking.records import RUN_ID_TAG, Record

_BUSY_SECONDS = 60
_KNOWN_COLUMNS: dict[Any, int] = {SqlRun: 14, SqlParam: 3, SqlTag: 3, SqlMetric: 6, SqlLatestMetric: 6}


class EmbeddedExperiment(Experiment):
    def __init__(self, database: Path, name: str) -> None:
        _create_database(database)
        self._engine = sqlalchemy.create_engine(sqlite_uri(database), connect_args={"timeout": _BUSY_SECONDS})
        own_folder = f"{ARTIFACTS}/{digest(name)}"
        self._artifacts = (database.parent / own_folder).as_uri()
        super().__init__(sqlite_uri(database), name, self._artifacts)
        stated = self._client.get_experiment(self._id).artifact_location
        if not stated.endswith(own_folder):
            self._artifacts = stated
        elif stated != self._artifacts:
            self._relocate(stated)

    def _relocate(self, old: str) -> None:
        """MLflow stores absolute paths. In a copied results folder they would lead into the original."""
        moved = sqlalchemy.func.replace(SqlRun.artifact_uri, old, self._artifacts)
        with self._engine.begin() as connection:
            connection.execute(sqlalchemy.update(SqlRun).filter_by(experiment_id=self._id).values(artifact_uri=moved))
            experiment = sqlalchemy.update(SqlExperiment).filter_by(experiment_id=self._id)
            connection.execute(experiment.values(artifact_location=self._artifacts))

    def _search(self) -> Iterator[tuple[str, Logged]]:
        query: Any = (
            sqlalchemy.select(SqlTag.value, SqlRun.run_uuid, SqlRun.status, SqlRun.lifecycle_stage)
            .join_from(SqlRun, SqlTag)
            .where(SqlRun.experiment_id == self._id, SqlTag.key == RUN_ID_TAG)
        )
        with self._engine.connect() as connection:
            for run_id, mlflow_id, state, stage in connection.execute(query):
                yield run_id, Logged(mlflow_id, state, stage == LifecycleStage.DELETED)

    def _create(self, records: list[Record]) -> None:
        if any(len(model.__table__.columns) != count for model, count in _KNOWN_COLUMNS.items()):
            # A later MLflow keeps more than this code knows to write.
            super()._create(records)
            return
        mlflow_ids = [uuid.uuid4().hex for _ in records]
        rows: dict[Any, list[dict[str, Any]]] = {model: [] for model in _KNOWN_COLUMNS}
        for mlflow_id, record in zip(mlflow_ids, records, strict=True):
            for model, row in self._rows(mlflow_id, record):
                rows[model].append({"run_uuid": mlflow_id, **row})
        with self._engine.begin() as connection:
            for model in filter(rows.get, rows):
                connection.execute(model.__table__.insert(), rows[model])
        for mlflow_id, record in zip(mlflow_ids, records, strict=True):
            self._logged[record.run_id] = Logged(mlflow_id, record.state)

    def _rows(self, mlflow_id: str, record: Record) -> Iterator[tuple[Any, dict[str, Any]]]:
        run = {"name": record.name, "status": record.state, "experiment_id": int(self._id), "user_id": "unknown"}
        run |= {"start_time": record.start_time, "end_time": record.end_time, "lifecycle_stage": LifecycleStage.ACTIVE}
        run |= {"source_type": "UNKNOWN", "source_name": "", "source_version": "", "entry_point_name": ""}
        yield SqlRun, run | {"artifact_uri": f"{self._artifacts}/{mlflow_id}/artifacts"}
        for key, value in record.params.items():
            yield SqlParam, {"key": key, "value": value}
        for key, value in {**record.tags, "mlflow.runName": record.name}.items():
            yield SqlTag, {"key": key, "value": value}
        points = [{**point._asdict(), "is_nan": False} for point in record.points]
        for point in points:
            yield SqlMetric, point
        for point in {point["key"]: point for point in points}.values():
            yield SqlLatestMetric, point


def _create_database(database: Path) -> None:
    """Under a lock and another name: two processes that migrate at once crash, and half a database never opens."""
    if database.exists():
        return
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(database.with_name(f".{database.name}.lock")):
        if database.exists():
            return
        draft = database.with_name(f".{database.name}.draft")
        for leftover in (draft.with_name(f"{draft.name}-journal"), draft):
            leftover.unlink(missing_ok=True)
        store = SqlAlchemyStore(sqlite_uri(draft), (database.parent / ARTIFACTS).as_uri())  # type: ignore[no-untyped-call]
        store.engine.dispose()
        draft.replace(database)
