"""A Dask cluster as the pool. Only a study that asks for Dask imports this."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from threading import Thread
from typing import Any

import dask
import distributed

from mvfexp.errors import InputError, describe, note
from mvfexp.workers.parcels import Parcels, pack, unpack
from mvfexp.workers.worker import Inbox, Task, Workers

_CONNECT_SECONDS = 10
# Enough for workers that join later, and few enough for the scheduler's memory.
_PORTIONS_AHEAD = 2000


class ClusterPool:
    def __init__(self, client: Any, workers: Workers) -> None:
        self._client, self._workers = client, workers
        self._parcels: dict[str, distributed.Future[bytes]] = {}

    def portion_size(self, task_count: int) -> int:
        """Results come back when their whole portion is done, and the number of workers may change."""
        return 1

    def start(self, portions: Sequence[Sequence[Task]], inbox: Inbox) -> None:
        Thread(target=self._feed, args=(portions, inbox), daemon=True).start()

    def at_work(self) -> dict[str, float]:
        with suppress(Exception):  # if the cluster has failed, `_feed` says so
            answers = self._client.run(self._workers.at_work, on_error="ignore")
            return {task_id: seconds for answer in answers.values() for task_id, seconds in answer.items()}
        return {}

    def _feed(self, portions: Sequence[Sequence[Task]], inbox: Inbox) -> None:
        futures = map(self._submit, portions)
        try:
            pending: Any = distributed.as_completed(loop=self._client.loop)  # type: ignore[no-untyped-call]
            pending.update(list(islice(futures, _PORTIONS_AHEAD)))
            for done in pending:
                inbox.put(done.result())
                pending.update(list(islice(futures, 1)))
        except BaseException as error:  # a task's own failure is a result, so any exception is the cluster's
            advice = "The finished runs are saved; repeat the command to go on."
            inbox.put(InputError(f"The Dask cluster failed: {describe(error)}\n{advice}"))

    def _submit(self, tasks: Sequence[Task]) -> Any:
        packed, parcels = pack(tasks)
        for key in parcels.keys() - self._parcels.keys():
            # A task and not `scatter`, so that the parcel survives the worker that holds it.
            self._parcels[key] = self._client.submit(bytes, parcels[key], key=f"parcel-{key}")
        sent = {key: self._parcels[key] for key in parcels}
        return self._client.submit(_perform, self._workers, packed, sent, pure=False)


def _perform(workers: Workers, packed: bytes, parcels: Parcels) -> list[Any]:
    return [result for results in workers.perform(unpack(packed, parcels)) for result in results]


@contextmanager
def open_cluster(backend: str, n_jobs: int, workers: Workers) -> Iterator[ClusterPool]:
    address = dask.config.get("scheduler-address", None) if backend == "dask" else backend
    with ExitStack() as stack:
        # Dask logs a lost connection as a traceback in several loggers. The failure reaches the user as one message.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        # Dask advises `scatter` for a large parcel.
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}))
        cluster = address or stack.enter_context(_local_cluster(n_jobs))
        try:
            client: Any = distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"backend={backend}: no Dask scheduler answers at {address} ({error}).") from error
        stack.callback(client.close)
        if not client.nthreads():
            note(f"waiting for a worker to join {address}.")
        try:
            yield ClusterPool(client, workers)
        finally:
            with suppress(Exception):  # a cluster that is gone has taken its workers along
                client.run(workers.dismiss, on_error="ignore")


def _local_cluster(n_jobs: int) -> distributed.LocalCluster:
    """The work is done in our workers' processes, so Dask's workers need only be threads."""
    return distributed.LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=n_jobs,
        threads_per_worker=1,
        processes=False,
        # Each thread would hold the whole calling process against its share of the memory, and pause in silence.
        memory_limit=None,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
