"""Copy what can be read of a damaged `runs.db` into a new one. The damaged file is kept."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from mvfexp.study import store
from mvfexp.study.manifest import lock_folder
from mvfexp.study.outcomes import DamageError, unpack_any

_JSON_COLUMNS = ("measures", "parameters", "recipe", "features")
# After this many unreadable rows in a row, ever more are skipped at once, since the rest of the file may be gone.
_PATIENCE = 2000
_MOST_ROWS = 2**40
# A run without its solution must be computed again, and so must a best known value without that or its instance.
_DROP_INCOMPLETE = """
DELETE FROM runs WHERE policy_id NOT IN (SELECT policy_id FROM policies)
    OR start_id NOT IN (SELECT policy_id FROM policies);
DELETE FROM yardsticks WHERE policy_id NOT IN (SELECT policy_id FROM policies)
    OR yardstick_id IN (SELECT yardstick_id FROM instances WHERE policy_id NOT IN (SELECT policy_id FROM policies));
"""


class Repair(NamedTuple):
    """`damaged` is where the old file now is, or None if it was sound and stays."""

    runs: int
    damaged: Path | None


def repair(folder: Path) -> Repair:
    path, draft = folder / store.FILE_NAME, folder / f".{store.FILE_NAME}.draft"
    with lock_folder(folder):
        draft.unlink(missing_ok=True)
        with closing(store.connect(path, "rwc")) as old, closing(store.connect(draft, "rwc")) as new:
            is_sound = _passes_check(old)
            # With this, SQLite opens a file that is shorter than its header says.
            old.execute("PRAGMA writable_schema = ON")
            store.add_missing_tables(new, for_good=True)
            for table in store.TABLES:
                is_sound &= _copy(table, old, new)
            copied = new.total_changes
            new.executescript(_DROP_INCOMPLETE)
            is_sound &= new.total_changes == copied
            (runs,) = new.execute("SELECT count(*) FROM runs").fetchone()
        if is_sound:
            draft.unlink()
            return Repair(runs, None)
        kept = next(name for number in count(1) if not (name := folder / f"{path.name}.damaged-{number}").exists())
        path.replace(kept)
        draft.replace(path)
        return Repair(runs, kept)


def _passes_check(connection: sqlite3.Connection) -> bool:
    try:
        connection.execute("SELECT count(*) FROM runs").fetchall()
        return connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    except sqlite3.Error:
        return False


def _copy(table: str, old: sqlite3.Connection, new: sqlite3.Connection) -> bool:
    """Returns whether every row that was found is whole."""
    columns = store.columns_of(new, table)
    all_whole = True
    for row in readable_rows(old, table):
        try:
            for column, cell in zip(columns, row, strict=True):
                if isinstance(cell, bytes):
                    unpack_any(cell)
                elif column in _JSON_COLUMNS:
                    json.loads(cell)
            new.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)
        except (DamageError, ValueError, TypeError, sqlite3.IntegrityError):
            all_whole = False
    return all_whole


def readable_rows(connection: sqlite3.Connection, table: str) -> Iterator[list[Any]]:
    """One query for each row, since an unreadable page ends the query that meets it."""
    position = failures = 0
    while position < _MOST_ROWS:
        failures += 1
        with suppress(sqlite3.Error):
            query = f"SELECT rowid, * FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
            if not (rows := connection.execute(query, (position,)).fetchall()):
                return
            found, *row = rows[0]
            position, failures = max(position, found), 0
            yield row
        position += 2 ** max(0, failures - _PATIENCE)
