"""`python -m mvfexp ui`: MLflow's own interface on a results folder, for this machine alone."""

import os
import socket
import sys
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

from mvfexp.config.settings import DATABASE
from mvfexp.errors import InputError
from mvfexp.study.manifest import FILE_NAME
from mvfexp.tracking import calls
from mvfexp.tracking.location import HOST, URI_VARIABLE, Source, server_address
from mvfexp.tracking.tracker import MlflowProcess
from mvfexp.tracking.views import Page

USUAL_PORT = 5000
_LIST_OF_EXPERIMENTS = "#/experiments"


def main(argv: list[str]) -> int:
    parser = ArgumentParser(prog="python -m mvfexp ui", description=f"Start the MLflow UI on {HOST}.")
    parser.add_argument("folder", nargs="?", type=Path, default="results", help="a results folder, or a study in it")
    parser.add_argument("--port", type=int, help=f"by default {USUAL_PORT}, or any free port if that is taken")
    # `results_dir=out` is how the other commands name the folder.
    options = parser.parse_args([argument.removeprefix("results_dir=") for argument in argv])
    _free_port(options.port)  # a refusal need not wait for the libraries

    from mvfexp.tracking.upkeep import bring_up_to_date, find_studies

    named, studies = find_studies(options.folder)
    if not (studies or os.environ.get(URI_VARIABLE) or (named.results_dir / DATABASE).is_file()):
        raise InputError(
            f"{options.folder} has no {DATABASE} and no {FILE_NAME}. Run a study first, or name its folder."
        )
    print("Bringing MLflow up to date ...", flush=True)
    with MlflowProcess() as process:
        process.ask(calls.check_store, named)
        pages = bring_up_to_date(process, studies)
        if address := server_address():
            print(f"{URI_VARIABLE} names a server, which has its own UI.")
            print("\n".join(f"{page.name}: {address}/{page.route}" for page in pages) or address)
        else:
            _serve(process, named, _free_port(options.port), pages)
    return 0


def _serve(process: MlflowProcess, named: Source, port: int, pages: list[Page]) -> None:
    """Until an interrupt."""
    address = f"http://{HOST}:{port}"
    process.ask(calls.serve, named, port, pages[0].route if pages else _LIST_OF_EXPERIMENTS)
    with suppress(KeyboardInterrupt):
        print("\n".join(f"{page.name}: {address}/{page.route}" for page in pages) or address)
        print("Press Ctrl-C to stop.", flush=True)
        while process.is_alive:
            time.sleep(0.2)
        raise InputError("The MLflow UI has stopped by itself.")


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
