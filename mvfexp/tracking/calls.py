"""What the command asks of MLflow's process. A call that fails gives the cause and the way out, in a user's words."""

import logging
import shlex
import sqlite3
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mvfexp.errors import InputError
from mvfexp.tracking.descriptions import command
from mvfexp.tracking.location import URI_VARIABLE, Source, database_file, server_address, tracking_uri, without_password

if TYPE_CHECKING:
    from mvfexp.tracking.mirror import Mirror
    from mvfexp.tracking.records import Summary
    from mvfexp.tracking.views import Page

_LONGEST_CAUSE = 300


class Refusal(NamedTuple):
    message: str


def attempt(function: Callable[..., Any], source: Source, *arguments: Any) -> Any:
    """The answer of one of the functions below, or a Refusal."""
    logging.disable(logging.INFO)  # some versions of MLflow tell of each step in making a database
    try:
        return function(source, *arguments)
    except Exception as error:
        _mirror.cache_clear()  # nothing is known of what reached MLflow, so the next call asks again
        return Refusal(str(error) if isinstance(error, InputError) else _explain(error, source))


def check_store(source: Source) -> None:
    from mvfexp.tracking.mirror import open_tracking_store

    open_tracking_store(source.results_dir)


def log_missing(source: Source) -> None:
    _mirror(source).log_missing()


def publish(source: Source, summary: "Summary") -> list["Page"]:
    from mvfexp.tracking.publishing import publish_study

    return publish_study(_mirror(source), summary)


def repair(source: Source) -> str | None:
    from mvfexp.tracking.salvage import repair_database

    return repair_database(source.results_dir)


def serve(source: Source, port: int, first_route: str) -> None:
    uri = tracking_uri(source.results_dir)
    try:
        from mvfexp.tracking import server

        server.serve(uri, port, first_route)
    except (ImportError, AttributeError, OSError) as error:
        plain = shlex.join(["python", "-m", "mlflow", "ui", "--backend-store-uri", without_password(uri)])
        raise InputError(f"The UI does not start: {error}. This shows the same runs: {plain}") from error


@cache
def _mirror(source: Source) -> "Mirror":
    from mvfexp.tracking.mirror import Mirror

    return Mirror(source)


def _explain(error: Exception, source: Source) -> str:
    from mvfexp.tracking.database import UnusableDatabase

    later = f"`{command('ui', source.folder)}` logs what is missing"
    if (database := database_file(source.results_dir)) is None:
        store = server_address() or without_password(tracking_uri(source.results_dir))
        cause = without_password(_cause(error))
        return f"{URI_VARIABLE} names {store}, which cannot be used ({cause}). Once it can, or is unset, {later}."
    words = str(error) if isinstance(error, UnusableDatabase) else _damage(database)
    if words is None:
        return f"{database} cannot be written ({_cause(error)}). Once it can, {later}."
    return (
        f"{database} {words}, and is left as it is. The way out:\n\n    {command('repair', source.folder)}\n\n"
        "That keeps the file under another name, and carries what can be read of it, notes included, into a new one."
    )


def _damage(database: Path) -> str | None:
    """What is wrong with the file, if anything. It is read whole, since damage shows only where a query meets it."""
    from mvfexp.tracking.database import find_defect

    try:
        defect = find_defect(database, read_all=True)
    except sqlite3.Error:
        return None
    return defect.words if defect else None


def _cause(error: BaseException) -> str:
    """The words of the innermost error, which are free of SQL and of the libraries in between."""
    while inner := error.__cause__ or error.__context__:
        if isinstance(error, sqlite3.Error) or (isinstance(error, OSError) and error.strerror):
            break
        error = inner
    words = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(words.split())[:_LONGEST_CAUSE] or type(error).__name__
