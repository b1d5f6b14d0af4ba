"""Where joblib sends the tasks: to this machine's cores, or to a Dask cluster."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

import joblib

from mvfexp.study.execution.crew import Crew
from mvfexp.study.execution.tasks import Task
from mvfexp.study.outcomes import Outcome

FanOut = Callable[[Iterable[Task], float | None], Iterator[Outcome]]

_CONNECT_SECONDS = 10


@contextmanager
def open_backend(backend: str, n_jobs: int, task_count: int, crew: Crew) -> Iterator[FanOut]:
    """A function from tasks and a timeout to their outcomes, in the order in which they finish."""
    n_jobs = min(joblib.effective_n_jobs(n_jobs), task_count)
    config: AbstractContextManager[object]
    config = joblib.parallel_config("threading", n_jobs=n_jobs) if backend == "local" else _dask(backend, n_jobs, crew)
    with ExitStack() as stack:
        stack.enter_context(config)
        parallel = stack.enter_context(joblib.Parallel(return_as="generator_unordered", batch_size=1))
        stack.callback(crew.dismiss)

        def fan_out(tasks: Iterable[Task], timeout: float | None) -> Iterator[Outcome]:
            outcomes: Iterator[Outcome] = parallel(joblib.delayed(crew.attempt)(task, timeout) for task in tasks)
            return outcomes

        # An interrupted study leaves tasks undone on purpose.
        warnings.filterwarnings("ignore", r".*adjusting the input task iterator", module="joblib")
        yield fan_out


@contextmanager
def _dask(backend: str, n_jobs: int, crew: Crew) -> Iterator[None]:
    try:
        import dask
        import distributed
        from distributed.comm.core import CommClosedError
    except ImportError as error:
        raise ValueError(f"backend={backend} needs Dask: pip install 'mvfexp[dask]'.") from error

    address = dask.config.get("scheduler-address", None) if backend == "dask" else backend
    with ExitStack() as stack:
        # The work is done in the crew's processes, so the local cluster needs threads only.
        cluster = address or stack.enter_context(
            distributed.LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=n_jobs,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(distributed.Client(cluster, timeout=_CONNECT_SECONDS))  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise ValueError(f"backend={backend}: no Dask scheduler answers at {address} ({error}).") from error
        try:
            if not client.nthreads():
                print(f"Waiting for a worker to join {address}.", flush=True)
                client.wait_for_workers(1)
            with joblib.parallel_config("dask", n_jobs=-1):
                yield
        except (distributed.KilledWorker, distributed.CancelledError, CommClosedError) as error:
            raise ValueError(f"The Dask cluster failed ({error}). Repeat the command to go on.") from error
        finally:
            with suppress(Exception):  # a cluster that is gone has taken its workers along
                client.run(crew.dismiss, on_error="ignore")
