"""A Dask cluster as the backend. Only a study that asks for Dask imports this."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from threading import Thread
from typing import Any

import dask
import distributed

from mvfexp.errors import InputError, note
from mvfexp.study.execution.backends import Backend, Inbox, outcomes_of
from mvfexp.study.execution.child import describe
from mvfexp.study.execution.crew import Crew
from mvfexp.study.outcomes import Outcome
from mvfexp.study.tasks import Task

_CONNECT_SECONDS = 10
# Enough for workers that join later, and few enough for the scheduler's memory.
_PORTIONS_AHEAD = 2000


class _Cluster:
    def __init__(self, client: Any, crew: Crew) -> None:
        self._client, self._crew = client, crew

    def portion(self, task_count: int) -> int:
        """Outcomes come back when their whole portion is done, and the number of workers may change."""
        return 1

    def start(self, portions: Sequence[Sequence[Task]], timeout: float | None, inbox: Inbox) -> None:
        Thread(target=self._feed, args=(portions, timeout, inbox), daemon=True).start()

    def at_work(self) -> dict[str, float]:
        with suppress(Exception):  # if the cluster has failed, `_feed` says so
            answers = self._client.run(self._crew.at_work, on_error="ignore")
            return {task_id: seconds for answer in answers.values() for task_id, seconds in answer.items()}
        return {}

    def _feed(self, portions: Sequence[Sequence[Task]], timeout: float | None, inbox: Inbox) -> None:
        # Dask would look inside a list for tasks of its own, so each portion travels in an object.
        futures = (self._client.submit(_Portion(self._crew, tasks, timeout).perform, pure=False) for tasks in portions)
        try:
            pending: Any = distributed.as_completed(loop=self._client.loop)  # type: ignore[no-untyped-call]
            pending.update(list(islice(futures, _PORTIONS_AHEAD)))
            for done in pending:
                for outcome in done.result():
                    inbox.put(outcome)
                pending.update(list(islice(futures, 1)))
        except BaseException as error:  # a run's own failure is an outcome, so any exception is the cluster's
            advice = "The finished runs are saved; repeat the command to go on."
            inbox.put(InputError(f"The Dask cluster failed: {describe(error)}\n{advice}"))


class _Portion:
    def __init__(self, crew: Crew, tasks: Sequence[Task], timeout: float | None) -> None:
        self._crew, self._tasks, self._timeout = crew, tasks, timeout

    def perform(self) -> list[Outcome]:
        return list(outcomes_of(self._crew, self._tasks, self._timeout))


@contextmanager
def open_cluster(backend: str, n_jobs: int, crew: Crew) -> Iterator[Backend]:
    address = dask.config.get("scheduler-address", None) if backend == "dask" else backend
    with ExitStack() as stack:
        # Dask logs a lost connection as a traceback in several loggers. The failure reaches the user as one message.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        cluster = address or stack.enter_context(_local_cluster(n_jobs))
        try:
            client: Any = distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"backend={backend}: no Dask scheduler answers at {address} ({error}).") from error
        stack.callback(client.close)
        if not client.nthreads():
            note(f"waiting for a worker to join {address}.")
        try:
            yield _Cluster(client, crew)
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
