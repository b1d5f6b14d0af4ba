"""A Dask cluster as joblib's backend. Only a study that asks for Dask imports this."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
import distributed
from joblib._dask import DaskDistributedBackend

from mvfexp.errors import InputError
from mvfexp.study.execution.child import describe
from mvfexp.study.execution.crew import Crew

_CONNECT_SECONDS = 10
# joblib keeps twice this many tasks with the scheduler.
_MOST_WORKERS = 1000


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    def effective_n_jobs(self, n_jobs: int) -> int:
        """Counting the workers present would starve those that join later, and with one, joblib skips the cluster."""
        return _MOST_WORKERS

    def submit(self, func: object, callback: Callable[[object], None]) -> Future[Any]:
        """joblib would wait for ever for a task that Dask itself gives up."""
        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(lambda done: callback(done.exception()) if done.exception() else None)
        return future

    def retrieve_result_callback(self, out: object) -> Any:
        """A run's own failure is an outcome, so any exception is the cluster's."""
        try:
            return super().retrieve_result_callback(out)
        except BaseException as error:
            raise InputError(
                f"The Dask cluster failed: {describe(error)}\nThe finished runs are saved; repeat the command to go on."
            ) from error


@contextmanager
def open_cluster(backend: str, n_jobs: int, crew: Crew) -> Iterator[_Backend]:
    address = dask.config.get("scheduler-address", None) if backend == "dask" else backend
    with ExitStack() as stack:
        # Dask logs a lost connection as a traceback in several loggers. The failure reaches the user as one message.
        logging.disable(logging.ERROR)
        stack.callback(logging.disable, logging.NOTSET)
        cluster = address or stack.enter_context(_local_cluster(n_jobs))
        try:
            client = stack.enter_context(distributed.Client(cluster, timeout=_CONNECT_SECONDS))  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"backend={backend}: no Dask scheduler answers at {address} ({error}).") from error
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.")
        try:
            yield _Backend(client=client)
        finally:
            with suppress(Exception):  # a cluster that is gone has taken its workers along
                client.run(crew.dismiss, on_error="ignore")


def _local_cluster(n_jobs: int) -> distributed.LocalCluster:
    """The work is done in the crew's processes, so its workers need only be threads."""
    return distributed.LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=n_jobs,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
