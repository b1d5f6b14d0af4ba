"""An experiment in MLflow's SQLite file, where runs go in many to a transaction.

MLflow's client has no call for several runs, and takes longer over one than most searches do. So this writes the rows
that the client would. A test compares the two ways.
"""

import secrets
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

from mvfexp.study.store import columns_of, connect
from mvfexp.tracking.descriptions import DESCRIPTION_TAG, code_block, command
from mvfexp.tracking.experiment import Experiment, Listed, Logged
from mvfexp.tracking.location import sqlite_uri
from mvfexp.tracking.records import CURRENT_TAG, NAME_TAG, USERS_TAGS, Labels, Point, Record

_POINT = ("run_uuid", "key", "value", "timestamp", "step", "is_nan")
_COLUMNS = {
    "runs": (
        *("run_uuid", "name", "status", "start_time", "end_time", "experiment_id", "artifact_uri", "lifecycle_stage"),
        *("user_id", "source_type", "source_name", "source_version", "entry_point_name", "deleted_time"),
    ),
    "params": ("run_uuid", "key", "value"),
    "tags": ("run_uuid", "key", "value"),
    "metrics": _POINT,
    "latest_metrics": _POINT,
}
_SAME_IN_ALL_RUNS = ("active", "unknown", "UNKNOWN", "", "", "", None)
_NOT_NAN = 0


def embedded_experiment(database: Path, experiment_id: str, key_tag: str) -> Experiment:
    """The fast kind if MLflow's tables are as this module knows them, and else the kind that uses the client."""
    with closing(connect(database, "rw")) as connection:
        is_known = all(set(columns) == set(columns_of(connection, table)) for table, columns in _COLUMNS.items())
    if is_known:
        return EmbeddedExperiment(database, experiment_id, key_tag)
    return Experiment(sqlite_uri(database), experiment_id, key_tag)


class EmbeddedExperiment(Experiment):
    def __init__(self, database: Path, experiment_id: str, key_tag: str) -> None:
        super().__init__(sqlite_uri(database), experiment_id, key_tag)
        self._database = database
        self._artifacts = self.client.get_experiment(self.id).artifact_location
        # From "a" on, so that no spreadsheet reads an id as a number.
        self._ids = (f"{number:08x}{secrets.token_hex(4)}" for number in count(0xA000_0000 + secrets.randbits(30)))

    def write(self, records: list[Record]) -> None:
        rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        written = {}
        with closing(connect(self._database, "rw")) as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            for record in records:
                logged = self.logged.get(record.key)
                if logged is None:
                    logged = Logged(self._new_id())
                elif logged.is_deleted:
                    continue
                else:
                    record = _make_room(connection, logged.mlflow_id, record)
                written[record.key] = logged.after(record)
                for table, own in self._rows(logged.mlflow_id, record).items():
                    rows[table] += own
            for table in _COLUMNS:
                _insert(connection, table, rows[table])
        self.logged.update(written)

    def follow_folder(self, old: Path, new: Path) -> None:
        """Make the commands in the runs' descriptions name the folder where it now is."""
        old_command, new_command = (code_block(f"{command('replay', folder)} ") for folder in (old, new))
        with closing(connect(self._database, "rw")) as connection, connection:
            connection.execute(
                """UPDATE tags SET value = replace(value, ?, ?)
                WHERE key = ? AND run_uuid IN (SELECT run_uuid FROM runs WHERE experiment_id = ?)""",
                (old_command, new_command, DESCRIPTION_TAG, self.id),
            )

    def _new_id(self) -> str:
        """A run's id stands in some 200 rows and index entries, so it has 16 digits and not the client's 32.

        Rising ids add to the end of each index, so that a run costs the same however many there are. The
        digits that rise are the first eight, since a chart's legend shows those alone.
        """
        return next(self._ids)

    def _listed(self) -> list[Listed]:
        """With those parameters and tags that `show_as_current` reads."""
        values: dict[str, dict[str, str]] = defaultdict(dict)
        with closing(connect(self._database, "rw")) as connection:
            for table, own in (("tags", (self.key_tag, NAME_TAG, CURRENT_TAG)), ("params", Labels._fields)):
                query = f"""SELECT run_uuid, key, value FROM runs JOIN {table} USING (run_uuid)
                    WHERE experiment_id = ? AND lifecycle_stage = 'active' AND key IN (?, ?, ?)"""
                for mlflow_id, key, value in connection.execute(query, (self.id, *own)):
                    values[mlflow_id][key] = value
        return [Listed(key, own[self.key_tag], own, own) for key, own in values.items() if self.key_tag in own]

    def _change(self, changes: dict[str, tuple[dict[str, str], dict[str, str]]]) -> None:
        with closing(connect(self._database, "rw")) as connection, connection:
            for mlflow_id, (params, tags) in changes.items():
                for table, values in (("params", params), ("tags", tags)):
                    rows = [(mlflow_id, key, value) for key, value in values.items()]
                    connection.executemany(f"REPLACE INTO {table} (run_uuid, key, value) VALUES (?, ?, ?)", rows)
                if NAME_TAG in tags:
                    connection.execute("UPDATE runs SET name = ? WHERE run_uuid = ?", (tags[NAME_TAG], mlflow_id))

    def _search(self) -> Iterator[tuple[str, Logged]]:
        query = """SELECT tags.value, runs.run_uuid, lifecycle_stage = 'deleted', best.value
            FROM tags JOIN runs USING (run_uuid)
            LEFT JOIN latest_metrics AS best ON best.run_uuid = runs.run_uuid AND best.key = 'J_best_known'
            WHERE tags.key = ? AND experiment_id = ?"""
        with closing(connect(self._database, "rw")) as connection:
            for key, mlflow_id, is_deleted, J_best_known in connection.execute(query, (self.key_tag, self.id)):
                yield key, Logged(mlflow_id, bool(is_deleted), J_best_known)

    def _replace_metrics(self, points_by_run: dict[str, list[Point]]) -> None:
        rows = [(mlflow_id, *point, _NOT_NAN) for mlflow_id, points in points_by_run.items() for point in points]
        with closing(connect(self._database, "rw")) as connection, connection:
            for table in ("metrics", "latest_metrics"):
                connection.executemany(f"DELETE FROM {table} WHERE run_uuid = ? AND key = ?", (row[:2] for row in rows))
                _insert(connection, table, rows)

    def _rows(self, mlflow_id: str, record: Record) -> dict[str, list[tuple[Any, ...]]]:
        run = (record.name, record.state, record.start_time, record.end_time, int(self.id))
        tags = {self.key_tag: record.key, NAME_TAG: record.name, **record.tags}
        finals, history = (
            [(mlflow_id, key, value, time, step, _NOT_NAN) for key, value, time, step in points]
            for points in (record.final_points(), record.history)
        )
        return {
            "runs": [(mlflow_id, *run, f"{self._artifacts}/{mlflow_id}/artifacts", *_SAME_IN_ALL_RUNS)],
            "params": [(mlflow_id, key, value) for key, value in record.params.items()],
            "tags": [(mlflow_id, key, value) for key, value in tags.items()],
            "metrics": finals + history,
            "latest_metrics": finals + history[-1:],
        }


def _insert(connection: sqlite3.Connection, table: str, rows: list[tuple[Any, ...]]) -> None:
    columns = _COLUMNS[table]
    places = ", ".join("?" * len(columns))
    connection.executemany(f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({places})", rows)


def _make_room(connection: sqlite3.Connection, mlflow_id: str, record: Record) -> Record:
    """Remove what the record replaces in a run that is there. Returns it without its history if the run has one."""
    ending = (record.state, record.end_time, mlflow_id)
    connection.execute("UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?", ending)
    replaced = list(record.finals)
    if record.history:
        query = "SELECT 1 FROM latest_metrics WHERE run_uuid = ? AND key = ?"
        if connection.execute(query, (mlflow_id, record.history[0].key)).fetchall():
            record = record._replace(history=[])
        else:
            replaced.append(record.history[0].key)
    tags = [key for key in record.tags if key not in USERS_TAGS]
    for table, keys in (("tags", tags), ("metrics", replaced), ("latest_metrics", replaced)):
        connection.executemany(f"DELETE FROM {table} WHERE run_uuid = ? AND key = ?", [(mlflow_id, k) for k in keys])
    return record
