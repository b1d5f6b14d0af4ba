"""Where MLflow keeps the runs of a results folder."""

import os
from pathlib import Path

from mvfexp.study.manifest import DATABASE

URI_VARIABLE = "MLFLOW_TRACKING_URI"

# mvfexp makes no connection that the user did not ask for.
QUIET_ENVIRONMENT = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_LOGGING_LEVEL": "ERROR"}


def tracking_uri(results_dir: Path) -> str:
    return os.environ.get(URI_VARIABLE) or sqlite_uri(results_dir / DATABASE)


def sqlite_uri(database: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(database.resolve())).render_as_string()
