"""`runs.db`: every run and yardstick ever finished in a study's folder, keyed by a hash of what determines it.

SQLite makes each save all or nothing. It keeps its default journal, which unlike WAL works on a cluster's network
file system and in a read-only copy.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mvfexp.errors import InputError
from mvfexp.study.outcomes import UNSUCCESSFUL, Outcome, as_json, unpack

FILE_NAME = "runs.db"

_SCHEMA = """
BEGIN;
CREATE TABLE IF NOT EXISTS policies (policy_id TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS yardsticks (yardstick_id TEXT PRIMARY KEY, J REAL, reason TEXT NOT NULL, policy_id TEXT);
CREATE TABLE IF NOT EXISTS runs (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    run_id TEXT NOT NULL UNIQUE,
    yardstick_id TEXT NOT NULL,
    status TEXT NOT NULL,
    reason TEXT NOT NULL,
    started REAL NOT NULL,
    ended REAL NOT NULL,
    measures TEXT NOT NULL,
    parameters TEXT NOT NULL,
    policy_id TEXT,
    start_id TEXT,
    trace BLOB
);
COMMIT;
"""


class Ending(NamedTuple):
    status: str
    reason: str
    measures: dict[str, float]


class Yardstick(NamedTuple):
    J: float | None
    reason: str


class StoredRun(NamedTuple):
    position: int
    run_id: str
    yardstick_id: str
    status: str
    reason: str
    started: float
    ended: float
    measures: dict[str, float]
    parameters: dict[str, Any]
    trace: bytes | None


@contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator["Store"]:
    path = folder / FILE_NAME
    # Readers ask for write access too, to roll back what a killed process left half done. SQLite does without it
    # where the file is protected.
    uri = f"{path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
    try:
        with closing(sqlite3.connect(uri, uri=True, timeout=120)) as connection:
            if create:
                connection.executescript(_SCHEMA)
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: {error}. If the disk is full, make room and repeat the command: the saved runs are kept."
            if create
            else f"{path} cannot be read: {error}."
        ) from error


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def commit(self) -> None:
        self._connection.commit()

    def add_run(self, outcome: Outcome, yardstick_id: str, parameters: dict[str, Any]) -> None:
        """A retried run replaces its failure, and moves to the end so that the tracker sees it again."""
        row = (outcome.task_id, yardstick_id, outcome.status, outcome.reason, outcome.started, outcome.ended)
        texts = (as_json(outcome.measures), as_json(parameters))
        bulk = (self._add_policy(outcome.policy), self._add_policy(outcome.start), outcome.trace)
        self._connection.execute("REPLACE INTO runs VALUES (NULL,?,?,?,?,?,?,?,?,?,?,?)", (*row, *texts, *bulk))

    def add_yardstick(self, outcome: Outcome) -> None:
        row = (outcome.task_id, outcome.measures.get("J"), outcome.reason, self._add_policy(outcome.policy))
        self._connection.execute("REPLACE INTO yardsticks VALUES (?,?,?,?)", row)

    def _add_policy(self, packed: bytes | None) -> str | None:
        """Policies are keyed by content, since all variants share a start and many share a result."""
        if packed is None:
            return None
        policy_id = hashlib.sha256(packed).hexdigest()[:32]
        self._connection.execute("INSERT OR IGNORE INTO policies VALUES (?,?)", (policy_id, packed))
        return policy_id

    def succeeded(self) -> dict[str, bool]:
        """For each stored run, whether it has a result."""
        rows = self._connection.execute("SELECT run_id, status FROM runs")
        return {run_id: status not in UNSUCCESSFUL for run_id, status in rows}

    def endings(self) -> dict[str, Ending]:
        rows = self._connection.execute("SELECT run_id, status, reason, measures FROM runs").fetchall()
        return {run_id: Ending(status, reason, json.loads(measures)) for run_id, status, reason, measures in rows}

    def yardsticks(self) -> dict[str, Yardstick]:
        rows = self._connection.execute("SELECT yardstick_id, J, reason FROM yardsticks")
        return {yardstick_id: Yardstick(J, reason) for yardstick_id, J, reason in rows}

    def best_known_J(self, yardstick_id: str) -> float | None:
        rows = self._connection.execute("SELECT J FROM yardsticks WHERE yardstick_id = ?", (yardstick_id,)).fetchall()
        return rows[0][0] if rows else None

    def runs_after(self, position: int, limit: int) -> list[StoredRun]:
        """The next runs in the order of saving."""
        query = f"SELECT {', '.join(StoredRun._fields)} FROM runs WHERE position > ? ORDER BY position LIMIT ?"
        rows = self._connection.execute(query, (position, limit)).fetchall()
        return [StoredRun._make([*row[:7], json.loads(row[7]), json.loads(row[8]), row[9]]) for row in rows]

    def traces(self, run_ids: Iterable[str]) -> Iterator[tuple[str, dict[str, list[Any]]]]:
        """The trace of each run that has one, as columns."""
        for run_id in run_ids:
            if (trace := self._unpacked("SELECT trace FROM runs WHERE run_id = ?", run_id)) is not None:
                yield run_id, trace

    def policy(self, run_id: str) -> dict[str, Any] | None:
        return self._unpacked("SELECT content FROM runs JOIN policies USING (policy_id) WHERE run_id = ?", run_id)

    def start_policy(self, run_id: str) -> dict[str, Any] | None:
        query = "SELECT content FROM runs JOIN policies ON start_id = policies.policy_id WHERE run_id = ?"
        return self._unpacked(query, run_id)

    def yardstick_policy(self, yardstick_id: str) -> dict[str, Any] | None:
        query = "SELECT content FROM yardsticks JOIN policies USING (policy_id) WHERE yardstick_id = ?"
        return self._unpacked(query, yardstick_id)

    def _unpacked(self, query: str, key: str) -> dict[str, Any] | None:
        rows = self._connection.execute(query, (key,)).fetchall()
        return dict(unpack(rows[0][0])) if rows and rows[0][0] is not None else None
