"""Where the tasks go: to this machine's cores through joblib, or to a Dask cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec
from typing import Any, Protocol

from mvfexp.errors import InputError
from mvfexp.workers.worker import Inbox, Task, Workers

_LARGEST_PORTION = 32
_PORTIONS_A_WORKER = 16


class Pool(Protocol):
    def portion_size(self, task_count: int) -> int:
        """How many related tasks are best given to the same worker."""

    def start(self, portions: Sequence[Sequence[Task]], inbox: Inbox) -> None:
        """Return at once. One worker performs each portion."""

    def at_work(self) -> dict[str, float]:
        """The seconds so far of each task that is being performed."""


def open_pool(backend: str, n_jobs: int, workers: Workers) -> AbstractContextManager[Pool]:
    """The workers start when they are first needed, and stay warm until the pool is closed."""
    import joblib

    n_jobs = max(1, joblib.cpu_count() + 1 + n_jobs) if n_jobs < 0 else n_jobs
    if backend == "local":
        return _open_local(n_jobs, workers)
    if not find_spec("distributed"):
        raise InputError(f"backend={backend} needs Dask. Install mvfexp with its extra `dask`.")
    from mvfexp.workers.cluster import open_cluster

    return open_cluster(backend, n_jobs, workers)


@contextmanager
def _open_local(n_jobs: int, workers: Workers) -> Iterator[Pool]:
    import joblib

    # joblib's own loky backend puts all workers in one executor, where one crash or timeout would end them all.
    # Its call returns only when all is done, so it gets a thread, and the caller is free to save and to report.
    with joblib.Parallel(n_jobs, "threading", batch_size=1) as parallel, ThreadPoolExecutor(1) as dispatcher:
        try:
            yield _LocalPool(workers, parallel, dispatcher)
        finally:
            workers.dismiss()


class _LocalPool:
    def __init__(self, workers: Workers, parallel: Any, dispatcher: ThreadPoolExecutor) -> None:
        self._workers, self._parallel, self._dispatcher = workers, parallel, dispatcher

    def portion_size(self, task_count: int) -> int:
        """Large, since related tasks share what a worker has prepared; but all workers should end together."""
        return max(1, min(_LARGEST_PORTION, task_count // (_PORTIONS_A_WORKER * int(self._parallel.n_jobs))))

    def start(self, portions: Sequence[Sequence[Task]], inbox: Inbox) -> None:
        from joblib import delayed

        def perform(tasks: Sequence[Task]) -> None:
            for results in self._workers.perform(tasks):
                inbox.put(results)

        def pass_on_error(done: Future[Any]) -> None:
            if error := done.exception():
                inbox.put(error)

        self._dispatcher.submit(self._parallel, map(delayed(perform), portions)).add_done_callback(pass_on_error)

    def at_work(self) -> dict[str, float]:
        return self._workers.at_work()
