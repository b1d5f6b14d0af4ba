"""Logging that runs beside a study, so that a slow, hanging or absent MLflow never holds up or loses a run."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mvfexp.study.execution.process import CallFailed, Process
from mvfexp.tracking import mirror
from mvfexp.tracking.location import QUIET_ENVIRONMENT

if TYPE_CHECKING:
    from mvfexp.report.build import Report
    from mvfexp.study.results import Results

_SECONDS_BETWEEN_BATCHES = 2.0
_ENVIRONMENT = {
    **QUIET_ENVIRONMENT,
    # A repeated request could create a run twice, and MLflow's default retries take minutes to give up.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


class Tracker:
    def __init__(self, folder: Path, name: str) -> None:
        self._study = (folder.absolute(), name)
        self._process = Process(_ENVIRONMENT)
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._latest = self._submit(mirror.log_missing)
        self._due = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.stop()
        self._thread.shutdown(cancel_futures=True)

    def keep_up(self) -> None:
        """Log the newest runs in the background, now and then. After an error, that waits for the end."""
        if time.monotonic() >= self._due and self._latest.done() and not self._latest.exception():
            self._due = time.monotonic() + _SECONDS_BETWEEN_BATCHES
            self._latest = self._submit(mirror.log_missing)

    def catch_up(self) -> None:
        """Start to log all that is stored."""
        self._latest = self._submit(mirror.log_missing)

    def publish(self, results: "Results", report: "Report | None") -> None:
        """Start to show the finished study, with its report if it has one."""
        if report and not self.problem():
            self._latest = self._submit(mirror.attach_report, report.path.absolute(), report.verdict)

    def problem(self) -> str | None:
        """Wait for what was asked, and say why MLflow is not up to date, if it is not."""
        error = self._latest.exception()
        return str(error) if error else None

    def _submit(self, function: Callable[..., None], *arguments: Any) -> Future[None]:
        return self._thread.submit(self._call, function, *self._study, *arguments)

    def _call(self, function: Callable[..., None], *arguments: Any) -> None:
        try:
            self._process.call(function, *arguments)
        except CallFailed:
            if self._process.is_alive:
                self._process.call(mirror.forget)
            raise
