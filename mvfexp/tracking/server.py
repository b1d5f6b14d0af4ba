"""MLflow's own server, with one script added to its page.

The UI keeps an experiment's columns and charts in the browser's storage, and takes them from a link only until the page
is left or reloaded. The script puts our views into that storage, and makes the bare address lead to the study.
"""

import json
import os
import threading
from importlib import resources
from pathlib import Path

import uvicorn
from mlflow import MlflowClient

from mvfexp.tracking.location import HOST
from mvfexp.tracking.views import VIEW_TAG

# So that a long command in a description is not cut off.
_STYLE = "<style>pre { white-space: pre-wrap; overflow-wrap: anywhere; }</style>"


def serve(uri: str, port: int, first_route: str) -> None:
    """Returns when the server listens, and leaves it running in a thread."""
    from mlflow import server
    from mlflow.server import constants

    # As `mlflow ui` sets them, but without the job runners, which the UI does not need and are slow to start.
    os.environ[constants.BACKEND_STORE_URI_ENV_VAR] = os.environ[constants.REGISTRY_STORE_URI_ENV_VAR] = uri
    os.environ[constants.ARTIFACT_ROOT_ENV_VAR] = "mlflow-artifacts:/"
    os.environ[constants.SERVE_ARTIFACTS_ENV_VAR] = "true"
    os.environ[constants.ARTIFACTS_DESTINATION_ENV_VAR] = os.environ.get(
        "MLFLOW_ARTIFACTS_DESTINATION", "./mlartifacts"
    )
    os.environ["MLFLOW_SERVER_ENABLE_JOB_EXECUTION"] = "false"
    from flask import Response, request
    from mlflow.server.fastapi_app import app

    @server.app.after_request
    def add_script(response: Response) -> Response:
        if request.path == "/" and response.status_code in (200, 304):
            page = Path(str(server.app.static_folder), "index.html").read_text(encoding="utf-8")
            response = Response(page.replace("</head>", f"{_script(uri, first_route)}</head>", 1), mimetype="text/html")
            response.cache_control.no_store = True
        return response

    running = uvicorn.Server(uvicorn.Config(app, host=HOST, port=port, log_level="critical"))
    thread = threading.Thread(target=running.run, daemon=True)
    thread.start()
    while thread.is_alive() and not running.started:
        thread.join(0.05)
    if not running.started:
        raise OSError(f"it cannot listen on port {port}")


def _script(uri: str, first_route: str) -> str:
    experiments = MlflowClient(uri).search_experiments()
    views = {found.experiment_id: found.tags[VIEW_TAG] for found in experiments if VIEW_TAG in found.tags}
    # A `<` in a user's name must not end the script.
    settings = json.dumps({"views": views, "firstRoute": first_route}).replace("<", r"\u003c")
    source = resources.files(__package__).joinpath("views.js").read_text(encoding="utf-8")
    return f"<script>{{ const settings = {settings};\n{source}}}</script>{_STYLE}"
