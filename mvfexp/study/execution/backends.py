"""Where joblib sends the tasks: to this machine's cores, or to a Dask cluster."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from importlib.util import find_spec

import joblib

from mvfexp.errors import InputError
from mvfexp.study.execution.crew import Crew
from mvfexp.study.execution.tasks import Task
from mvfexp.study.outcomes import Outcome

FanOut = Callable[[Iterable[Task], float | None], Iterator[list[Outcome]]]

_LARGEST_BATCH = 200


@contextmanager
def open_backend(backend: str, n_jobs: int, task_count: int, crew: Crew) -> Iterator[FanOut]:
    """A function from tasks and a timeout to their outcomes, as they finish.

    Those that are ready come together: with many workers, one write to the disk for each would hold them all up.
    """
    n_jobs = min(joblib.effective_n_jobs(n_jobs), task_count)
    with ExitStack() as stack:
        chosen = stack.enter_context(_joblib_backend(backend, n_jobs, crew))
        parallel = stack.enter_context(joblib.Parallel(n_jobs, chosen, "generator_unordered", batch_size=1))
        stack.callback(crew.dismiss)

        def fan_out(tasks: Iterable[Task], timeout: float | None) -> Iterator[list[Outcome]]:
            batch = []
            outcomes = parallel(joblib.delayed(crew.attempt)(task, timeout) for task in tasks)
            for count, outcome in enumerate(outcomes, start=1):
                batch.append(outcome)
                if count >= parallel.n_completed_tasks or len(batch) == _LARGEST_BATCH:
                    yield batch
                    batch = []

        # An interrupted study leaves tasks undone on purpose.
        warnings.filterwarnings("ignore", r".*adjusting the input task iterator", module="joblib")
        yield fan_out


def _joblib_backend(backend: str, n_jobs: int, crew: Crew) -> AbstractContextManager[object]:
    if backend == "local":
        return nullcontext("threading")  # each thread only waits for its worker process
    if not find_spec("distributed"):
        raise InputError(f"backend={backend} needs Dask. Install mvfexp with its extra `dask`.")
    from mvfexp.study.execution.cluster import open_cluster

    return open_cluster(backend, n_jobs, crew)
