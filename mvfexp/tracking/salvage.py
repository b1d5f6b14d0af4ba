"""Make a usable store from one that is damaged or of another MLflow version. The old file is kept."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from mvfexp.formats import counted
from mvfexp.study.repair import readable_rows
from mvfexp.study.store import columns_of, connect
from mvfexp.tracking.database import DAMAGED, empty_database, exists, find_defect, lock_database, new_draft
from mvfexp.tracking.descriptions import DESCRIPTION_TAG
from mvfexp.tracking.location import database_file, sqlite_uri
from mvfexp.tracking.lookup import BOOKMARK_TAG
from mvfexp.tracking.records import NAME_TAG, RUN_ID_TAG, VARIANT_ID_TAG

_WRITTEN_ON = f"""SELECT run_uuid FROM tags WHERE (key NOT LIKE 'mlflow.%' AND key NOT LIKE 'mvfexp.%')
    OR (key = '{DESCRIPTION_TAG}' AND value NOT LIKE '% -m mvfexp replay % {"_" * 20}')"""
_TIDY_FRAGMENTS = f"""
-- A run of ours that has lost its key would be logged a second time. It goes, unless the user has written on it.
DELETE FROM runs
WHERE (name LIKE '% · seed %' OR (
        experiment_id IN (SELECT experiment_id FROM experiments WHERE name LIKE '% summary')
        AND run_uuid NOT IN (SELECT run_uuid FROM tags WHERE key = '{NAME_TAG}')))
    AND run_uuid NOT IN (SELECT run_uuid FROM tags WHERE key IN ('{RUN_ID_TAG}', '{VARIANT_ID_TAG}'))
    AND run_uuid NOT IN ({_WRITTEN_ON});

-- Notes that have lost their run get one in the default experiment, and runs that have lost their experiment get one.
INSERT OR IGNORE INTO runs (run_uuid, name, status, start_time, lifecycle_stage, artifact_uri, experiment_id, user_id)
    SELECT run_uuid, 'recovered', 'FINISHED', 0, 'active', '', 0, 'unknown' FROM ({_WRITTEN_ON});
INSERT INTO experiments (experiment_id, name, artifact_location, lifecycle_stage)
    SELECT DISTINCT experiment_id, 'recovered ' || experiment_id, '', 'active' FROM runs
    WHERE experiment_id NOT IN (SELECT experiment_id FROM experiments);

DELETE FROM params WHERE run_uuid NOT IN (SELECT run_uuid FROM runs);
DELETE FROM tags WHERE run_uuid NOT IN (SELECT run_uuid FROM runs);
DELETE FROM metrics WHERE run_uuid NOT IN (SELECT run_uuid FROM runs);
DELETE FROM latest_metrics WHERE run_uuid NOT IN (SELECT run_uuid FROM runs);

-- Without its bookmark, a study completes each of its runs from its folder.
DELETE FROM experiment_tags WHERE key = '{BOOKMARK_TAG}';
"""


def repair_database(results_dir: Path) -> str | None:
    """Returns what was done, or None if the store is sound or is no file."""
    database = database_file(results_dir)
    if database is None or not exists(database):
        return None
    with lock_database(database):
        defect = find_defect(database, read_all=True)
        if defect is None:
            return None
        draft = new_draft(database)
        if not (defect.is_older and _upgrade(database, draft)):
            _salvage(database, empty_database(new_draft(database)), is_damaged=defect == DAMAGED)
        with closing(connect(draft, "rw")) as connection:
            (runs,) = connection.execute("SELECT count(*) FROM runs").fetchone()
        kept = next(path for n in count(1) if not (path := database.with_name(f"{database.name}.old-{n}")).exists())
        for ending in ("-journal", "-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                Path(f"{database}{ending}").replace(f"{kept}{ending}")
        draft.replace(database)
    return f"{database} {defect.words}. It is kept as {kept.name}, and a new one holds {counted(runs, 'run')} of it."


def _upgrade(database: Path, draft: Path) -> bool:
    """MLflow's own conversion, on a copy."""
    shutil.copyfile(database, draft)
    upgrade = [sys.executable, "-m", "mlflow", "db", "upgrade", sqlite_uri(draft)]
    finished = subprocess.run(upgrade, stdin=subprocess.DEVNULL, capture_output=True)
    return finished.returncode == 0 and find_defect(draft, read_all=True) is None


def _salvage(database: Path, draft: Path, *, is_damaged: bool) -> None:
    with closing(connect(database, "rw")) as old, closing(connect(draft, "rw")) as new, new:
        # With this, SQLite opens a file that is shorter than its header says.
        old.execute("PRAGMA writable_schema = ON")
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'alembic_version'"
        for (table,) in new.execute(query).fetchall():
            _copy_table(table, old, new)
        if is_damaged:
            new.executescript(_TIDY_FRAGMENTS)


def _copy_table(table: str, old: sqlite3.Connection, new: sqlite3.Connection) -> None:
    """Copies the columns that the old and the new table share."""
    try:
        had = columns_of(old, table)
    except sqlite3.Error:
        return
    if shared := [name for name in columns_of(new, table) if name in had]:
        places = [had.index(name) for name in shared]
        names = ", ".join(f'"{name}"' for name in shared)
        for row in readable_rows(old, table):
            with suppress(sqlite3.IntegrityError):
                values = [row[place] for place in places]
                new.execute(f"REPLACE INTO {table} ({names}) VALUES ({','.join('?' * len(shared))})", values)
