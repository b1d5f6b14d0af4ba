"""`runs.db`: all that was ever computed in a study's folder, keyed by a hash of what determines it.

SQLite makes each save all or nothing. It keeps its default journal, which unlike WAL works on a cluster's network
file system and in a read-only copy.
"""

import hashlib
import json
import shlex
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote

from mvfexp.errors import InputError
from mvfexp.study.outcomes import BROKEN_OFF, DamageError, Outcome, as_json, unpack, unpack_any

if TYPE_CHECKING:
    from mvfexp.study.packed_instance import PackedInstance

FILE_NAME = "runs.db"

_FIRST_TABLES = {
    # Solutions and instances of any problem, by a hash of their content. The names are the first format's.
    "policies": "policy_id TEXT PRIMARY KEY, content BLOB NOT NULL",
    # Best known values. A stored name never changes.
    "yardsticks": "yardstick_id TEXT PRIMARY KEY, J REAL, reason TEXT NOT NULL, policy_id TEXT",
    "runs": """
        position INTEGER PRIMARY KEY AUTOINCREMENT, run_id TEXT NOT NULL UNIQUE, yardstick_id TEXT NOT NULL,
        status TEXT NOT NULL, reason TEXT NOT NULL, started REAL NOT NULL, ended REAL NOT NULL,
        measures TEXT NOT NULL, parameters TEXT NOT NULL, policy_id TEXT, start_id TEXT, trace BLOB""",
}
# Later formats only add tables. A reader of an older file gets empty ones that are not written to it.
_ADDED_TABLES = {
    "variants": "variant_id TEXT PRIMARY KEY, recipe TEXT NOT NULL",
    "details": "run_id TEXT PRIMARY KEY, variant_id TEXT NOT NULL, stream_name TEXT NOT NULL, steps BLOB",
    "bounds": "bound_id TEXT PRIMARY KEY, J REAL NOT NULL, content BLOB NOT NULL",
    "repeats": "option_id TEXT PRIMARY KEY, complaint TEXT NOT NULL",
    # The problem's class stands in `variants`, as a recipe. `given` is the best known value, if a table gave it.
    "instances": """
        yardstick_id TEXT PRIMARY KEY, problem_id TEXT NOT NULL, policy_id TEXT NOT NULL, given REAL,
        features TEXT NOT NULL""",
    "pictures": "run_id TEXT PRIMARY KEY, content BLOB NOT NULL",
}
TABLES = _FIRST_TABLES | _ADDED_TABLES


class Ending(NamedTuple):
    status: str
    reason: str
    measures: dict[str, float]


class BestKnown(NamedTuple):
    """Without a J, `reason` says why its task failed. It is empty if the problem knows no best value."""

    J: float | None
    reason: str
    given: float | None


class StoredRun(NamedTuple):
    position: int
    run_id: str
    best_known_id: str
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
    if not create and not path.is_file():
        raise InputError(f"{path} is missing. Copy it beside study.json, or run the study again.")
    try:
        # Readers ask for write access too, to roll back what a killed process left half done. SQLite does without it
        # where the file is protected.
        with closing(connect(path, "rwc" if create else "rw")) as connection:
            add_missing_tables(connection, for_good=create)
            yield Store(connection)
    except (sqlite3.Error, DamageError, zlib.error, json.JSONDecodeError) as error:
        if _is_damage(error):
            raise InputError(damage_message(folder, str(error))) from error
        advice = " If the disk is full, make room and repeat the command: the saved runs are kept." if create else ""
        raise InputError(f"{path} cannot be {'written' if create else 'read'}: {error}.{advice}") from error


def connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{file_uri(path.resolve())}?mode={mode}", uri=True, timeout=120)


def file_uri(path: PurePath) -> str:
    """SQLite refuses the host that `as_uri` gives a network drive, and wants it as the start of the path."""
    return "file://" + quote("/" + path.as_posix().removeprefix("/"), safe="/:", errors="surrogateescape")


def columns_of(connection: sqlite3.Connection, table: str) -> list[str]:
    return [name for _, name, *_ in connection.execute(f'PRAGMA table_info("{table}")')]


def add_missing_tables(connection: sqlite3.Connection, *, for_good: bool) -> None:
    present = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    if not for_good and not present >= set(_FIRST_TABLES):
        raise DamageError("its tables are gone")
    kind = "TABLE" if for_good else "TEMP TABLE"
    if script := "".join(f"CREATE {kind} {name} ({TABLES[name]});" for name in TABLES if name not in present):
        connection.executescript(f"BEGIN; {script} COMMIT;")


def damage_message(folder: Path, cause: str) -> str:
    return (
        f"{folder / FILE_NAME} is damaged ({cause}). "
        f"To save the runs that can still be read: python -m mvfexp repair {shlex.quote(str(folder))}"
    )


def _is_damage(error: Exception) -> bool:
    # An error that has no code comes from decoding what SQLite read.
    name = getattr(error, "sqlite_errorname", None)
    return name is None or name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._problems: set[str] = set()

    def commit(self) -> None:
        self._connection.commit()

    def add_run(self, outcome: Outcome, best_known_id: str, parameters: dict[str, Any]) -> None:
        """A retried run replaces its failure, and moves to the end so that the tracker sees it again."""
        row = (outcome.task_id, best_known_id, outcome.status, outcome.reason, outcome.started, outcome.ended)
        texts = (as_json(outcome.measures), as_json(parameters))
        bulk = (self._add_content(outcome.solution), self._add_content(outcome.start), outcome.trace)
        self._connection.execute("REPLACE INTO runs VALUES (NULL,?,?,?,?,?,?,?,?,?,?,?)", (*row, *texts, *bulk))

    def add_details(self, outcome: Outcome, variant_id: str, stream_name: str) -> None:
        row = (outcome.task_id, variant_id, stream_name, outcome.steps)
        self._connection.execute("REPLACE INTO details VALUES (?,?,?,?)", row)

    def add_variant(self, variant_id: str, recipe: dict[str, Any]) -> None:
        self._connection.execute("REPLACE INTO variants VALUES (?,?)", (variant_id, as_json(recipe)))

    def add_best_known(self, outcome: Outcome, instance: "PackedInstance", given: float | None) -> None:
        """With the instance itself, and its class."""
        row = (outcome.task_id, outcome.measures.get("J"), outcome.reason, self._add_content(outcome.solution))
        self._connection.execute("REPLACE INTO yardsticks VALUES (?,?,?,?)", row)
        if (problem_id := instance.problem.key) not in self._problems:
            self._problems.add(problem_id)
            self.add_variant(problem_id, instance.problem.to_record())
        details = (outcome.task_id, problem_id, self._add_content(instance.content), given, as_json(outcome.features))
        self._connection.execute("REPLACE INTO instances VALUES (?,?,?,?,?)", details)

    def add_pictures(self, outcome: Outcome) -> None:
        self._connection.execute("REPLACE INTO pictures VALUES (?,?)", (outcome.task_id, outcome.attachment))

    def add_bound(self, outcome: Outcome) -> None:
        self._connection.execute(
            "REPLACE INTO bounds VALUES (?,?,?)", (outcome.task_id, outcome.measures["J"], outcome.attachment)
        )

    def add_repeat(self, option_id: str, complaint: str) -> None:
        """The complaint is empty if the option repeated its run."""
        self._connection.execute("REPLACE INTO repeats VALUES (?,?)", (option_id, complaint))

    def _add_content(self, packed: bytes | None) -> str | None:
        """Keyed by content, since all variants share a start and many share a result."""
        if packed is None:
            return None
        content_id = hashlib.sha256(packed).hexdigest()[:32]
        self._connection.execute("INSERT OR IGNORE INTO policies VALUES (?,?)", (content_id, packed))
        return content_id

    def succeeded(self) -> dict[str, bool]:
        """For each stored run, whether it came to its end, with a feasible solution or none."""
        rows = self._connection.execute("SELECT run_id, status FROM runs")
        return {run_id: status not in BROKEN_OFF for run_id, status in rows}

    def ending(self, run_id: str) -> Ending | None:
        row = self._row("SELECT status, reason, measures FROM runs WHERE run_id = ?", run_id)
        return Ending(row[0], row[1], json.loads(row[2])) if row else None

    def parameters(self, run_id: str) -> dict[str, Any] | None:
        row = self._row("SELECT parameters FROM runs WHERE run_id = ?", run_id)
        return dict(json.loads(row[0])) if row else None

    def all_parameters(self) -> dict[str, dict[str, Any]]:
        rows = self._connection.execute("SELECT run_id, parameters FROM runs")
        return {run_id: json.loads(parameters) for run_id, parameters in rows}

    def recipe(self, run_id: str) -> tuple[str, dict[str, Any]] | None:
        """The name behind the run's random streams, and its variant's calls. The first format kept neither."""
        row = self._row(
            "SELECT stream_name, recipe FROM details JOIN variants USING (variant_id) WHERE run_id = ?", run_id
        )
        return (row[0], json.loads(row[1])) if row else None

    def best_known_values(self) -> dict[str, BestKnown]:
        rows = self._connection.execute(
            "SELECT yardstick_id, J, reason, given FROM yardsticks LEFT JOIN instances USING (yardstick_id)"
        )
        return {best_known_id: BestKnown(*rest) for best_known_id, *rest in rows}

    def features(self, best_known_id: str) -> dict[str, float] | None:
        """The formats before the third kept none."""
        row = self._row("SELECT features FROM instances WHERE yardstick_id = ?", best_known_id)
        return dict(json.loads(row[0])) if row else None

    def instance(self, best_known_id: str) -> tuple[dict[str, Any], bytes] | None:
        """The record of its class, and its packed fields. The formats before the third kept neither."""
        query = """
            SELECT recipe, content FROM instances JOIN policies USING (policy_id)
            JOIN variants ON variant_id = problem_id WHERE yardstick_id = ?"""
        row = self._row(query, best_known_id)
        return (json.loads(row[0]), row[1]) if row else None

    def best_known_id(self, run_id: str) -> str:
        return str(self._row("SELECT yardstick_id FROM runs WHERE run_id = ?", run_id)[0])

    def pictured_runs(self) -> list[str]:
        return [run_id for (run_id,) in self._connection.execute("SELECT run_id FROM pictures")]

    def pictures(self, run_id: str) -> list[bytes]:
        """Of its start and of its solution, as PNG."""
        packed = self._blob("SELECT content FROM pictures WHERE run_id = ?", run_id)
        return [] if packed is None else [picture.tobytes() for picture in unpack_any(packed)]

    def best_known_J(self, best_known_id: str) -> float | None:
        row = self._row("SELECT J FROM yardsticks WHERE yardstick_id = ?", best_known_id)
        return row[0] if row else None

    def bounds(self) -> dict[str, float]:
        return dict(self._connection.execute("SELECT bound_id, J FROM bounds"))

    def repeats(self) -> dict[str, str]:
        return dict(self._connection.execute("SELECT option_id, complaint FROM repeats"))

    def runs_after(self, position: int, limit: int) -> list[StoredRun]:
        """The next runs in the order of saving."""
        query = """
            SELECT position, run_id, yardstick_id, status, reason, started, ended, measures, parameters, trace
            FROM runs WHERE position > ? ORDER BY position LIMIT ?"""
        rows = self._connection.execute(query, (position, limit)).fetchall()
        return [StoredRun._make([*row[:7], json.loads(row[7]), json.loads(row[8]), row[9]]) for row in rows]

    def traces(self, run_ids: Sequence[str]) -> dict[str, bytes | None]:
        """Packed, for a few hundred runs."""
        query = f"SELECT run_id, trace FROM runs WHERE run_id IN ({','.join('?' * len(run_ids))})"
        return dict(self._connection.execute(query, run_ids))

    def steps(self, run_id: str) -> dict[str, Any] | None:
        return self._unpacked("SELECT steps FROM details WHERE run_id = ?", run_id)

    def bound(self, bound_id: str) -> dict[str, Any] | None:
        return self._unpacked("SELECT content FROM bounds WHERE bound_id = ?", bound_id)

    # Solutions come packed. `ProblemRecord` reads them.

    def solution(self, run_id: str) -> bytes | None:
        return self._blob("SELECT content FROM runs JOIN policies USING (policy_id) WHERE run_id = ?", run_id)

    def start_solution(self, run_id: str) -> bytes | None:
        query = "SELECT content FROM runs JOIN policies ON start_id = policies.policy_id WHERE run_id = ?"
        return self._blob(query, run_id)

    def best_known_solution(self, best_known_id: str) -> bytes | None:
        query = "SELECT content FROM yardsticks JOIN policies USING (policy_id) WHERE yardstick_id = ?"
        return self._blob(query, best_known_id)

    def _unpacked(self, query: str, key: str) -> dict[str, Any] | None:
        packed = self._blob(query, key)
        return None if packed is None else unpack(packed)

    def _blob(self, query: str, key: str) -> bytes | None:
        row = self._row(query, key)
        return row[0] if row else None

    def _row(self, query: str, key: str) -> Any:
        # All rows are fetched, so that no open query keeps a writer waiting.
        rows = self._connection.execute(query, (key,)).fetchall()
        return rows[0] if rows else None

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Many small reads in one transaction, which spares each of them the file's lock."""
        self._connection.execute("BEGIN")
        try:
            yield
        finally:
            self._connection.rollback()
