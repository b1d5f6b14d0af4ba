"""Workers: processes that perform tasks. Each thread of joblib or Dask watches one, and replaces it when it dies."""

import math
import struct
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from dataclasses import dataclass, field
from multiprocessing.shared_memory import SharedMemory
from queue import SimpleQueue
from typing import Any, NamedTuple, Protocol

from mvfexp.errors import InputError, describe
from mvfexp.workers.parcels import Parcels, pack, unpack
from mvfexp.workers.process import CallFailed, CallTimedOut, Process

# A library's own threads would compete with the other workers, and their spinning would count as a task's seconds.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
# A call costs a tenth of a short task, so a worker goes on to the next task until this much time has passed.
_SECONDS_A_CALL = 0.5
_MOST_BYTES_OF_PARCELS = 500_000_000


class Task(Protocol):
    @property
    def task_id(self) -> str: ...

    @property
    def is_timed(self) -> bool:
        """Whether the timeout applies."""

    def prepare(self) -> None:
        """Load what `perform` needs, outside the timeout. A worker calls this before every task."""

    def perform(self) -> Any: ...


class Failure(NamedTuple):
    """What stands in place of a task's result if the task raised, crashed or ran out of time."""

    task_id: str
    reason: str
    is_timeout: bool
    started: float
    ended: float


# The tasks' results and failures as they come, or the error that ends all work.
Inbox = SimpleQueue[list[Any] | BaseException]


class _TaskAtHand:
    """Two numbers that a worker shares with its parent: its task's position in the call, and when that task began."""

    def __init__(self) -> None:
        self.memory = SharedMemory(create=True, size=struct.calcsize("2d"))

    def write(self, position: int, began: float = math.inf) -> None:
        with self._numbers() as numbers:
            numbers[1], numbers[0] = began, position

    def read(self) -> tuple[int, float]:
        """The position, and the task's seconds so far, which are 0 while it is prepared."""
        with self._numbers() as numbers:
            return int(numbers[0]), max(0.0, time.monotonic() - numbers[1])

    def _numbers(self) -> "memoryview[float]":
        """Unlike `struct`, this writes a number in one step, so that the parent never reads half of one."""
        assert self.memory.buf is not None
        return self.memory.buf.cast("d")


class _Worker:
    def __init__(self, token: str) -> None:
        self.token, self.process, self.is_checked = token, Process(_ONE_THREAD), False
        self._at_hand = _TaskAtHand()
        self._tasks: Sequence[Task] = ()
        self._parcel_sizes: dict[str, int] = {}

    def perform(self, tasks: Sequence[Task], timeout: float | None) -> dict[int, Any]:
        """The results of one or more of the tasks, by position. A crash loses those before it in the same call."""
        self._at_hand.write(0)
        self._tasks = tasks
        try:
            pending = self.process.submit(_perform, *self._packed(tasks), self._at_hand)
            while timeout and not pending.done():
                position, seconds = self._at_hand.read()
                if seconds >= timeout and tasks[position].is_timed:
                    self.process.stop()
                    return {position: _failure(tasks[position], CallTimedOut(timeout), seconds)}
                wait([pending], timeout - seconds if seconds < timeout else _SECONDS_A_CALL)
            return dict(enumerate(self.process.answer(pending)))
        except CallFailed as error:
            position, seconds = self._at_hand.read()
            return {position: _failure(tasks[position], error, seconds)}
        finally:
            self._tasks = ()

    def at_work(self) -> dict[str, float]:
        position, seconds = self._at_hand.read()
        return {task.task_id: seconds for task in self._tasks[position : position + 1]}

    def close(self) -> None:
        self.process.stop()
        self._at_hand.memory.unlink()

    def _packed(self, tasks: Sequence[Task]) -> tuple[bytes, Parcels, bool]:
        """The tasks, the parcels that the process lacks, and whether it is to forget its other parcels first."""
        packed, parcels = pack(tasks)
        is_full = sum(self._parcel_sizes.values()) > _MOST_BYTES_OF_PARCELS
        if forget := is_full and not self._parcel_sizes.keys() >= parcels.keys():
            self._parcel_sizes.clear()
        new = {key: parcel for key, parcel in parcels.items() if key not in self._parcel_sizes}
        self._parcel_sizes |= {key: len(parcel) for key, parcel in new.items()}
        return packed, new, forget


# `Workers` is copied to each machine of a cluster with every task, so its processes are kept here.
_lock = threading.Lock()
_workers: dict[threading.Thread, _Worker] = {}
_dismissed: set[str] = set()


@dataclass(frozen=True)
class Workers:
    """The workers of one pool on whichever machine this is. In each, `read_version` must give `version`."""

    version: str
    read_version: Callable[[], str]
    timeout: float | None = None
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def perform(self, tasks: Sequence[Task]) -> Iterator[list[Any]]:
        """Have this thread's worker perform the tasks in order. Yields results and failures, a few at a time."""
        while tasks and (worker := self._worker()):
            try:
                self._check(worker)
                results = worker.perform(tasks, self.timeout)
            except CallFailed as error:
                results = {0: _failure(tasks[0], error, 0.0)}
            if self.token not in _dismissed:
                yield list(results.values())
            tasks = [task for position, task in enumerate(tasks) if position not in results]

    def at_work(self) -> dict[str, float]:
        """The seconds so far of each task that is being performed."""
        with _lock:
            own = [worker for worker in _workers.values() if worker.token == self.token]
        return {task_id: seconds for worker in own for task_id, seconds in worker.at_work().items()}

    def dismiss(self) -> None:
        """Kill the workers, busy or not, and start no more."""
        with _lock:
            _dismissed.add(self.token)
            for thread in [thread for thread, worker in _workers.items() if worker.token == self.token]:
                _workers.pop(thread).close()

    def _worker(self) -> _Worker | None:
        thread = threading.current_thread()
        with _lock:
            if self.token in _dismissed:
                return None
            if (worker := _workers.get(thread)) and not (worker.token == self.token and worker.process.is_alive):
                _workers.pop(thread).close()
            if thread not in _workers:
                _workers[thread] = _Worker(self.token)
            return _workers[thread]

    def _check(self, worker: _Worker) -> None:
        if not worker.is_checked and (version := worker.process.call(self.read_version)) != self.version:
            raise InputError(
                f"A worker has version {version} of the algorithms, but this command has {self.version}. "
                "Install the same mvfexp everywhere. If you have edited it, restart Python."
            )
        worker.is_checked = True


def _failure(task: Task, error: CallFailed, seconds: float) -> Failure:
    now = time.time()
    return Failure(task.task_id, str(error), isinstance(error, CallTimedOut), now - seconds, now)


# The rest runs in a worker.

_parcels: Parcels = {}


def _perform(packed: bytes, parcels: Parcels, forget: bool, at_hand: _TaskAtHand) -> list[Any]:
    if forget:
        _parcels.clear()
    _parcels.update(parcels)
    results, end = [], time.monotonic() + _SECONDS_A_CALL
    for position, task in enumerate(unpack(packed, _parcels)):
        at_hand.write(position)
        try:
            task.prepare()
            at_hand.write(position, time.monotonic())
            results.append(task.perform())
        except BaseException as error:  # sys.exit in users' code is one more way to fail
            results.append(_failure(task, CallFailed(describe(error)), at_hand.read()[1]))
        at_hand.write(position)
        if time.monotonic() >= end:
            break
    return results
