"""The workers of one study. Each thread of joblib or Dask drives one worker process, and replaces it when it dies."""

import threading
import time
import uuid
from dataclasses import dataclass, field

from mvfexp.errors import InputError
from mvfexp.study.execution.process import CallFailed, CallTimedOut, Process
from mvfexp.study.execution.tasks import Task, prepare
from mvfexp.study.identity import algorithms_version
from mvfexp.study.outcomes import FAILED, TIMEOUT, Outcome
from mvfexp.study.user_code import Sources

# A library's own threads would compete with the other workers, and their spinning would count as a run's seconds.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

# A crew is copied to each machine with every task, so its processes are kept here.
_lock = threading.Lock()
_workers: dict[threading.Thread, tuple[str, Process]] = {}
_dismissed: set[str] = set()


@dataclass(frozen=True)
class Crew:
    """All that a worker needs besides its tasks, so that it reads nothing from the study's disk."""

    algorithms_version: str
    sources: Sources
    targets: list[str]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def attempt(self, task: Task, timeout: float | None) -> Outcome:
        """The outcome of a task, however it ends."""
        started = time.time()
        try:
            return self._worker().call(task.perform, timeout=timeout)
        except CallFailed as failure:
            status = TIMEOUT if isinstance(failure, CallTimedOut) else FAILED
            return Outcome(task.task_id, status, str(failure), started, time.time())

    def dismiss(self) -> None:
        """Kill this crew's workers on this machine, busy or not, and start no more."""
        with _lock:
            _dismissed.add(self.token)
            for thread, (token, worker) in list(_workers.items()):
                if token == self.token:
                    worker.stop()
                    del _workers[thread]

    def _worker(self) -> Process:
        thread = threading.current_thread()
        with _lock:
            if self.token in _dismissed:
                raise CallFailed("the study was stopped")
            if thread in _workers:
                token, worker = _workers[thread]
                if token == self.token and worker.is_alive:
                    return worker
                worker.stop()
            worker = Process(_ONE_THREAD)
            _workers[thread] = self.token, worker
        try:
            if (version := worker.call(algorithms_version)) != self.algorithms_version:
                raise InputError(
                    f"A worker has version {version} of the algorithms, but the study has {self.algorithms_version}. "
                    "Install the same mvfexp everywhere, and do not edit it while a study runs."
                )
            worker.call(prepare, self.sources, self.targets)
        except (CallFailed, ValueError):
            worker.stop()
            raise
        return worker
