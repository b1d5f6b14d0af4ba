"""MLflow's SQLite file: make it, tell whether the installed MLflow can use it, and follow it when it is moved."""

import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path, PurePath
from typing import NamedTuple

import mlflow
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from filelock import FileLock

from mvfexp.config.settings import ARTIFACTS
from mvfexp.study.store import columns_of, connect, file_uri
from mvfexp.tracking.location import sqlite_uri

# The folder of an experiment's files, as mvfexp names it.
_OWN_ARTIFACTS = re.compile(rf"file:.*/{ARTIFACTS}/([0-9a-f]{{20}})")


class Defect(NamedTuple):
    """Why a database cannot be used, as words that follow its path."""

    words: str
    is_older: bool = False


DAMAGED = Defect("is damaged")


class UnusableDatabase(Exception):
    """The message is a `Defect`'s words."""


def artifact_root(database: PurePath) -> str:
    return file_uri(database.parent / ARTIFACTS)


def lock_database(database: Path) -> FileLock:
    """Held while the file is made or repaired."""
    return FileLock(database.with_name(f".{database.name}.lock"))


def exists(database: Path) -> bool:
    return database.exists() and database.stat().st_size > 0


def ensure_database(database: Path) -> None:
    """Make the file if it is missing.

    It is made under a lock and a draft name: two processes that migrate at once crash, and half a database never opens.
    """
    if not exists(database):
        database.parent.mkdir(parents=True, exist_ok=True)
        with lock_database(database):
            if not exists(database):
                empty_database(new_draft(database)).replace(database)


def new_draft(database: Path) -> Path:
    draft = database.with_name(f".{database.name}.draft")
    for leftover in (draft.with_name(f"{draft.name}-journal"), draft):
        leftover.unlink(missing_ok=True)
    return draft


def empty_database(path: Path) -> Path:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    store = SqlAlchemyStore(sqlite_uri(path), artifact_root(path))  # type: ignore[no-untyped-call]
    store.engine.dispose()
    return path


def find_defect(database: Path, *, read_all: bool = False) -> Defect | None:
    """Ask this before MLflow opens the file, since MLflow may convert an older one for good, without a backup."""
    try:
        with closing(connect(database, "rw")) as connection:
            if read_all and connection.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                return DAMAGED
            has_version = columns_of(connection, "alembic_version")
            revisions = connection.execute("SELECT * FROM alembic_version").fetchall() if has_version else []
    except sqlite3.OperationalError:
        raise  # a lock, a full disk or a permission
    except sqlite3.DatabaseError:
        return DAMAGED
    return _version_defect(revisions[0][0]) if revisions else Defect("is not a whole MLflow database")


def _version_defect(revision: str) -> Defect | None:
    with suppress(CommandError):  # if MLflow keeps its migrations elsewhere, it will judge the file itself
        migrations = ScriptDirectory(str(Path(mlflow.__file__).parent / "store" / "db_migrations"))
        known = [script.revision for script in migrations.walk_revisions()]
        if known and revision != known[0]:
            age = "an older" if revision in known else "a newer"
            return Defect(f"was written by {age} MLflow than this one, {mlflow.__version__}", revision in known)
    return None


def relocate_artifacts(database: Path) -> None:
    """Point the store's absolute paths at this results folder, which may have been moved or copied."""
    with closing(connect(database, "rw")) as connection, connection:
        for number, old in connection.execute("SELECT experiment_id, artifact_location FROM experiments").fetchall():
            own = _OWN_ARTIFACTS.fullmatch(old or "")
            if own and (new := f"{artifact_root(database)}/{own[1]}") != old:
                runs = "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?"
                connection.execute(runs, (old, new, number))
                experiment = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
                connection.execute(experiment, (new, number))
