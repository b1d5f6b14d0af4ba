"""Logging that runs beside a study, so that a slow, hanging or absent MLflow never holds up or loses a run."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mvfexp.errors import InputError
from mvfexp.tracking import calls
from mvfexp.tracking.location import QUIET_ENVIRONMENT, Source
from mvfexp.workers.process import CallFailed, Process

if TYPE_CHECKING:
    from mvfexp.stats.judgement import Judgement
    from mvfexp.study.results import Results

_SECONDS_BETWEEN_BATCHES = 3.0
_ENVIRONMENT = {
    **QUIET_ENVIRONMENT,
    "PYTHONWARNINGS": "ignore",  # those of MLflow's own libraries, which a user can do nothing about
    # A repeated request could create a run twice, and MLflow's default retries take minutes to give up.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "15",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}


class MlflowProcess(Process):
    """MLflow is imported here alone, so the caller's own MLflow state and environment stay as they are."""

    def __init__(self) -> None:
        super().__init__(_ENVIRONMENT)

    def ask(self, function: Callable[..., Any], source: Source, *arguments: Any) -> Any:
        """Call a function of `calls`. Raises InputError with the cause and the way out."""
        try:
            answer = self.call(calls.attempt, function, source, *arguments)
        except CallFailed as error:
            raise InputError(f"MLflow's process failed: {error}") from error
        if isinstance(answer, calls.Refusal):
            raise InputError(answer.message)
        return answer


class Tracker:
    def __init__(self, folder: Path, name: str) -> None:
        self._source = Source.study(folder, name)
        self._process = MlflowProcess()
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._latest = self._log_missing()
        self._due = 0.0
        self._refusal: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.stop()
        self._thread.shutdown(cancel_futures=True)

    def keep_up(self) -> None:
        """Log the newest runs in the background, now and then. After an error, that waits for the end."""
        if (now := time.monotonic()) >= self._due and self._latest.done() and not self._latest.exception():
            self._due = now + _SECONDS_BETWEEN_BATCHES
            self._latest = self._log_missing()

    def catch_up(self) -> None:
        """Start to log all that is stored."""
        self._latest = self._log_missing()

    def publish(self, results: "Results", judge: Callable[[], "Judgement"]) -> None:
        """Start to show the finished study. `judge` is called only if there is something to compare."""
        from mvfexp.tracking.summary import summarise

        logging = self._latest
        try:
            summary = summarise(results, self._source.folder, judge)
        except InputError as error:
            self._refusal = f"its summary is missing. {error}"
            return

        def show() -> None:
            logging.result()  # an MLflow that has just failed is not waited for again
            self._process.ask(calls.publish, self._source, summary)

        self._latest = self._thread.submit(show)

    def complaint(self) -> str | None:
        """Wait for what was asked. If MLflow is not up to date, say why, and what to do."""
        error = self._latest.exception()
        return str(error) if error else self._refusal

    def _log_missing(self) -> Future[None]:
        return self._thread.submit(self._process.ask, calls.log_missing, self._source)
