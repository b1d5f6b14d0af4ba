"""The workers of one study. Each thread of joblib or Dask drives one worker process, and replaces it when it dies."""

import threading
import time
import uuid
from collections.abc import Hashable
from dataclasses import dataclass, field

from mvfexp.errors import InputError
from mvfexp.study.execution.process import CallFailed, CallTimedOut, Process
from mvfexp.study.identity import algorithms_version
from mvfexp.study.outcomes import FAILED, TIMEOUT, Outcome
from mvfexp.study.tasks import Task, calls_of, load_code

# A library's own threads would compete with the other workers, and their spinning would count as a run's seconds.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


@dataclass
class _Worker:
    token: str
    process: Process
    loaded: set[Hashable] = field(default_factory=set)
    # The id of the task at hand, and when it began.
    current: tuple[str, float] | None = None


# A crew is copied to each machine with every task, so its processes are kept here.
_lock = threading.Lock()
_workers: dict[threading.Thread, _Worker] = {}
_dismissed: set[str] = set()


@dataclass(frozen=True)
class Crew:
    """A task brings all the code that it needs, so a worker reads nothing from the study's disk."""

    algorithms_version: str
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def attempt(self, task: Task, timeout: float | None) -> Outcome:
        """The outcome of a task, however it ends."""
        started = time.time()
        try:
            return self._perform(task, timeout)
        except CallFailed as failure:
            status = TIMEOUT if isinstance(failure, CallTimedOut) else FAILED
            return Outcome(task.task_id, status, str(failure), started, time.time())

    def at_work(self) -> dict[str, float]:
        """The seconds so far of each task that this crew is performing on this machine."""
        with _lock:
            current = [worker.current for worker in _workers.values() if worker.token == self.token]
        return {task_id: time.monotonic() - began for task_id, began in filter(None, current)}

    def dismiss(self) -> None:
        """Kill this crew's workers on this machine, busy or not, and start no more."""
        with _lock:
            _dismissed.add(self.token)
            for thread, worker in list(_workers.items()):
                if worker.token == self.token:
                    worker.process.stop()
                    del _workers[thread]

    def _perform(self, task: Task, timeout: float | None) -> Outcome:
        worker = self._worker()
        if new := {key: call for key, call in calls_of(task).items() if key not in worker.loaded}:
            worker.process.call(load_code, list(new.values()))
            worker.loaded.update(new)
        worker.current = task.task_id, time.monotonic()
        try:
            return worker.process.call(task.perform, timeout=timeout)
        finally:
            worker.current = None

    def _worker(self) -> _Worker:
        thread = threading.current_thread()
        with _lock:
            if self.token in _dismissed:
                raise CallFailed("the study was stopped")
            if worker := _workers.get(thread):
                if worker.token == self.token and worker.process.is_alive:
                    return worker
                worker.process.stop()
            worker = _workers[thread] = _Worker(self.token, Process(_ONE_THREAD))
        try:
            if (version := worker.process.call(algorithms_version)) != self.algorithms_version:
                raise InputError(
                    f"A worker has version {version} of the algorithms, but the study has {self.algorithms_version}. "
                    "Install the same mvfexp everywhere. If you have edited it, restart Python."
                )
            worker.process.call(load_code, [])
        except (CallFailed, InputError):
            worker.process.stop()
            raise
        return worker
