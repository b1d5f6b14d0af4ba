"""MLflow's own server, with one script added to its page.

The script, views.js, gives each experiment its columns and charts, unfolds the verdict and names the bars.
"""

import json
import os
import threading
from importlib import resources
from pathlib import Path

import uvicorn

from mvfexp.tracking.descriptions import DESCRIPTION_TAG, OWN_TEXT_TAG
from mvfexp.tracking.experiment import Experiment
from mvfexp.tracking.location import HOST
from mvfexp.tracking.views import VIEW_TAG

_STYLE = """<style>
pre { white-space: pre-wrap; overflow-wrap: anywhere; }
div:has(+ [data-testid="experiment-metadata-editor-edit-button"]) { max-height: 36vh; overflow-y: auto !important; }
div:has(+ [data-testid="experiment-metadata-editor-edit-button"]) p { margin-block: 0 6px; }
.bar-name { font-size: 11px; dominant-baseline: central; fill: currentColor; pointer-events: none; }
.point:has(.bar-name) path { fill-opacity: 0.35 !important; }
.point:has(.bar-name) .bartext { opacity: 0; }
</style>"""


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
            response = Response(page.replace("</head>", f"{_script(first_route)}</head>", 1), mimetype="text/html")
            response.cache_control.no_store = True
        return response

    @server.app.after_request
    def keep_verdict_current(response: Response) -> Response:
        is_tagged = request.path.endswith("/set-experiment-tag") and response.status_code == 200
        if is_tagged and (tag := request.get_json(force=True))["key"] == DESCRIPTION_TAG:
            _renew_description(Experiment(uri, str(tag["experiment_id"]), key_tag=""))
        return response

    running = uvicorn.Server(uvicorn.Config(app, host=HOST, port=port, log_level="critical"))
    thread = threading.Thread(target=running.run, daemon=True)
    thread.start()
    while thread.is_alive() and not running.started:
        thread.join(0.05)
    if not running.started:
        raise OSError(f"it cannot listen on port {port}")


def _script(first_route: str) -> str:
    settings = json.dumps({"viewTag": VIEW_TAG, "firstRoute": first_route})
    source = resources.files(__package__).joinpath("views.js").read_text(encoding="utf-8")
    return f"<script>{{ const settings = {settings};\n{source}}}</script>{_STYLE}"


def _renew_description(experiment: Experiment) -> None:
    """Put today's verdict back. A note that is saved from an outdated page comes with that page's verdict."""
    if text := experiment.tags().get(OWN_TEXT_TAG):
        experiment.describe(text)
