"""`python -m mvfexp ui`: MLflow's own interface on a results folder, for this machine alone."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NoReturn

import psutil

from mvfexp.errors import InputError
from mvfexp.study import manifest
from mvfexp.study.manifest import DATABASE
from mvfexp.tracking.location import QUIET_ENVIRONMENT, URI_VARIABLE, tracking_uri

HOST = "127.0.0.1"
USUAL_PORT = 5000
PATIENCE = 180  # seconds for the server to start
# MLflow shows no parameter or metric until a view, stored as a tag of the experiment, selects it.
VIEW = "mvfexp"
SHOWN_METRICS = ("gap", "J", "evaluations", "seconds")


def main(argv: list[str]) -> int:
    parser = ArgumentParser(prog="python -m mvfexp ui", description=f"Start the MLflow UI on {HOST}.")
    parser.add_argument("folder", nargs="?", type=Path, default="results", help="a results folder, or a study in it")
    parser.add_argument("--port", type=int, help=f"by default {USUAL_PORT}, or any free port if that is taken")
    # `results_dir=out` is how the other commands name the folder.
    options = parser.parse_args([argument.removeprefix("results_dir=") for argument in argv])
    results_dir, studies = _find_studies(options.folder)
    for name, value in QUIET_ENVIRONMENT.items():
        os.environ.setdefault(name, value)

    uri = tracking_uri(results_dir)
    if uri.startswith(("http://", "https://")):
        print(f"MLFLOW_TRACKING_URI names a server, which has its own UI.\n{_links(uri, uri.rstrip('/'), studies)}")
        return 0
    if not os.environ.get(URI_VARIABLE) and not (results_dir / DATABASE).is_file():
        raise InputError(f"{results_dir} has no {DATABASE}. Run a study first, or name its results folder.")

    port = _free_port(options.port)
    print("Starting the MLflow UI ...", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        _serve(uri, port, studies)
    return 0


def _find_studies(folder: Path) -> tuple[Path, list[Path]]:
    """The results folder, and the studies to link to."""
    if (folder / manifest.FILE_NAME).is_file():
        return folder.resolve().parent, [folder]
    return folder, sorted(found.parent for found in folder.glob(f"*/{manifest.FILE_NAME}"))


def _links(uri: str, address: str, studies: list[Path]) -> str:
    """A line for each study, with a link that opens on its runs and shows the swept factors as columns."""
    from mlflow import MlflowClient
    from mlflow.exceptions import MlflowException

    lines = []
    try:
        client = MlflowClient(uri)
        for study in map(manifest.read_manifest, studies):
            experiment = client.get_experiment_by_name(study.name)
            if experiment is None or experiment.lifecycle_stage != "active":
                lines.append(f"{study.name}: not in MLflow. Repeat its command to log it.")
                continue
            client.set_experiment_tag(experiment.experiment_id, f"mlflow.sharedViewState.{VIEW}", _view(study))
            page = f"experiments/{experiment.experiment_id}/runs?workflowType=machine_learning&viewStateShareKey={VIEW}"
            lines.append(f"{study.name}: {address}/#/{page}")
    except MlflowException as error:
        raise InputError(f"MLflow does not answer: {error.message}") from error
    return "\n".join(lines) or f"{address}/#/experiments"


def _view(study: manifest.Manifest) -> str:
    widths = {"attributes.`Run Name`": 380}
    widths |= {f"params.`{name}`": 150 for name in ["instance", *study.factors]}
    widths |= {f"metrics.`{name}`": 110 for name in SHOWN_METRICS}
    columns = {"selectedColumns": list(widths), "columnOrder": list(widths), "columnWidths": widths}
    # The experiment also keeps the runs of earlier code, under the same names.
    return json.dumps({**columns, "searchFilter": f"tags.`mvfexp.version` = {study.versions['algorithms']!r}"})


def _free_port(wanted: int | None) -> int:
    with socket.socket() as probe:
        if sys.platform == "linux":  # or the port of a UI that has just stopped would count as taken
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, USUAL_PORT if wanted is None else wanted))
        except (OSError, OverflowError) as error:
            if wanted is not None:
                raise InputError(f"--port {wanted} cannot be used: {error}. Leave it out for a free one.") from error
            probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def _serve(uri: str, port: int, studies: list[Path]) -> NoReturn:
    """Ends by an interrupt, or with an error if the server stops by itself."""
    command = [sys.executable, "-m", "mlflow", "ui", "--host", HOST, "--port", str(port), "--workers", "1"]
    # The job runners, which the UI does not need, would triple the time to start.
    environment = {**os.environ, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_BACKEND_STORE_URI": uri}
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        server = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            if _wait_for_answer(server, port):
                print(f"{_links(uri, f'http://{HOST}:{port}', studies)}\nPress Ctrl-C to stop.", flush=True)
                server.wait()
        finally:
            _stop(server)
        log.seek(0)
        raise InputError(f"The MLflow UI stopped. Its last words were:\n{''.join(log.readlines()[-10:])}")


def _wait_for_answer(server: "subprocess.Popen[bytes]", port: int) -> bool:
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        connection = HTTPConnection(HOST, port, timeout=5)
        try:
            connection.request("GET", "/health")
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            time.sleep(0.2)
        finally:
            connection.close()
    return False


def _stop(server: "subprocess.Popen[bytes]") -> None:
    """MLflow's launcher does not pass a signal on to the process that serves."""
    if server.poll() is not None:
        return
    launcher = psutil.Process(server.pid)
    for process in [*launcher.children(recursive=True), launcher]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    server.wait()
