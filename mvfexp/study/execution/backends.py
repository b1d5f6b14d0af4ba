"""Where the tasks go: to this machine's cores through joblib, or to a Dask cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec
from queue import SimpleQueue
from typing import Any, Protocol

from mvfexp.errors import InputError
from mvfexp.study.execution.crew import Crew
from mvfexp.study.outcomes import Outcome
from mvfexp.study.tasks import RunTask, Task

# Each outcome as its task ends, or the error that ends the study.
Inbox = SimpleQueue[Outcome | BaseException]

_LARGEST_PORTION = 32
_PORTIONS_A_WORKER = 16


class Backend(Protocol):
    def portion(self, task_count: int) -> int:
        """How many tasks on one instance are best given to the same worker."""

    def start(self, portions: Sequence[Sequence[Task]], timeout: float | None, inbox: Inbox) -> None:
        """Return at once. One worker performs each portion, in order. The timeout is for each run."""

    def at_work(self) -> dict[str, float]:
        """The seconds so far of each task that is being performed."""


def open_backend(backend: str, n_jobs: int, crew: Crew) -> AbstractContextManager[Backend]:
    """Its workers start when they are first needed, and stay warm until it is closed."""
    import joblib

    n_jobs = max(1, joblib.cpu_count() + 1 + n_jobs) if n_jobs < 0 else n_jobs
    if backend == "local":
        return _open_local(n_jobs, crew)
    if not find_spec("distributed"):
        raise InputError(f"backend={backend} needs Dask. Install mvfexp with its extra `dask`.")
    from mvfexp.study.execution.cluster import open_cluster

    return open_cluster(backend, n_jobs, crew)


def outcomes_of(crew: Crew, tasks: Sequence[Task], timeout: float | None) -> Iterator[Outcome]:
    for task in tasks:
        yield crew.attempt(task, timeout if isinstance(task, RunTask) else None)


@contextmanager
def _open_local(n_jobs: int, crew: Crew) -> Iterator[Backend]:
    import joblib

    # joblib's call returns only when all is done, so it gets a thread, and the caller is free to save and to report.
    with joblib.Parallel(n_jobs, "threading", batch_size=1) as parallel, ThreadPoolExecutor(1) as dispatcher:
        local = _Local(n_jobs, crew, parallel, dispatcher)
        try:
            yield local
        finally:
            local.is_closed = True
            crew.dismiss()


class _Local:
    """Each of joblib's threads only waits for its worker process."""

    def __init__(self, n_jobs: int, crew: Crew, parallel: Any, dispatcher: ThreadPoolExecutor) -> None:
        self._n_jobs, self._crew, self._parallel, self._dispatcher = n_jobs, crew, parallel, dispatcher
        self.is_closed = False

    def portion(self, task_count: int) -> int:
        """Large, since each worker that meets an instance builds its value table; but all should end together."""
        return max(1, min(_LARGEST_PORTION, task_count // (_PORTIONS_A_WORKER * self._n_jobs)))

    def start(self, portions: Sequence[Sequence[Task]], timeout: float | None, inbox: Inbox) -> None:
        from joblib import delayed

        def perform(tasks: Sequence[Task]) -> None:
            for outcome in outcomes_of(self._crew, tasks, timeout):
                if not self.is_closed:
                    inbox.put(outcome)

        def pass_on_error(done: Future[Any]) -> None:
            if error := done.exception():
                inbox.put(error)

        jobs = (delayed(perform)(tasks) for tasks in portions if not self.is_closed)
        self._dispatcher.submit(self._parallel, jobs).add_done_callback(pass_on_error)

    def at_work(self) -> dict[str, float]:
        return self._crew.at_work()
