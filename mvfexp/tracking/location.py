"""Where MLflow keeps the runs of a results folder."""

import os
import re
import tempfile
from functools import cache
from pathlib import Path, PurePath
from typing import NamedTuple, Self

from mvfexp.config.settings import DATABASE

URI_VARIABLE = "MLFLOW_TRACKING_URI"
# The UI listens for this machine alone.
HOST = "127.0.0.1"

# mvfexp makes no connection that the user did not ask for.
QUIET_ENVIRONMENT = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_LOGGING_LEVEL": "CRITICAL"}


class Source(NamedTuple):
    """What MLflow is to hold a copy of: a study's folder, and the name of its experiment. Paths are absolute."""

    results_dir: Path
    folder: Path
    name: str

    @classmethod
    def study(cls, folder: Path, name: str = "") -> Self:
        # The folder itself may be a link, and still belongs to the results folder in which it stands.
        folder = folder.resolve() if folder.name in ("", "..") else folder.parent.resolve() / folder.name
        return cls(folder.parent, folder, name)


def tracking_uri(results_dir: Path) -> str:
    return os.environ.get(URI_VARIABLE) or sqlite_uri((results_dir / DATABASE).resolve())


def database_file(results_dir: Path) -> Path | None:
    """The SQLite file of the store, or None if the user has named another kind of store."""
    uri = os.environ.get(URI_VARIABLE)
    if not uri:
        return (results_dir / DATABASE).resolve()
    path = _path_in(uri) if uri.startswith("sqlite:///") else None
    return Path(path).resolve() if path else None


def server_address() -> str | None:
    """The address of the user's own MLflow server, fit to be shown."""
    uri = os.environ.get(URI_VARIABLE, "")
    return without_password(uri).rstrip("/") if uri.startswith(("http://", "https://")) else None


def without_password(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]*:[^/\s]*@", "", text)


@cache
def sqlite_uri(database: PurePath) -> str:
    """A URI from which the installed SQLAlchemy reads this absolute path, whatever characters it holds."""
    from sqlalchemy import URL

    uri = URL.create("sqlite", database=str(database)).render_as_string()
    if _path_in(uri) == str(database):
        return uri
    # SQLAlchemy 2.0 ends the path at a `?`, and has no escape for it. SQLite follows a link with a plainer name.
    link = Path(tempfile.mkdtemp(prefix="mvfexp-")) / DATABASE
    link.symlink_to(database)
    return f"sqlite:///{link}"


def _path_in(uri: str) -> str | None:
    from sqlalchemy import make_url

    return make_url(uri).database
