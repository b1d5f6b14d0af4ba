"""Hands tasks to workers that stay warm, and gives back their outcomes. It knows nothing of the store."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from queue import Empty

from mvfexp.config.settings import Settings
from mvfexp.identity import algorithms_version, global_generators_kept
from mvfexp.study.outcomes import FAILED, TIMEOUT, Outcome
from mvfexp.study.plan import PlannedRun
from mvfexp.study.tasks import Task, prepare_problem
from mvfexp.user_code.importer import imports_undone_afterwards
from mvfexp.workers.pool import Pool, open_pool
from mvfexp.workers.worker import Failure, Inbox, Workers

# The tasks of one portion go to the same worker, in order.
Portions = Sequence[Sequence[Task]]

_SECONDS_BETWEEN_LOOKS = 1.0


class Dispatcher:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._workers, self._is_compiled = settings, ExitStack(), False

    def compile_for(self, runs: Sequence[PlannedRun]) -> None:
        """Once in this process, or each of this machine's workers would compile the same code for itself."""
        if not self._is_compiled and self._settings.backend in ("local", "dask"):
            self._is_compiled = True
            options = [option for variant in {run.variant for run in runs} for option in variant.calls.items()]
            with imports_undone_afterwards(), global_generators_kept():
                prepare_problem(runs[0].instance.packed, options)

    def in_portions(self, groups: Portions) -> Portions:
        """Cuts groups of related tasks to the size that suits the workers."""
        size = self._pool.portion_size(sum(map(len, groups)))
        return [group[first : first + size] for group in groups for first in range(0, len(group), size)]

    def perform(self, portions: Portions, look: Callable[[], None]) -> Iterator[list[Outcome]]:
        """The outcomes as they come, those that are ready together. `look` is called about once a second."""
        left, inbox = sum(map(len, portions)), Inbox()
        if left:
            self._pool.start(portions, inbox)
        next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        while left:
            arrived = []
            with suppress(Empty):
                arrived.append(inbox.get(timeout=_SECONDS_BETWEEN_LOOKS))
            arrived += [inbox.get() for _ in range(inbox.qsize())]
            if outcomes := [_as_outcome(each) for results in arrived if isinstance(results, list) for each in results]:
                left -= len(outcomes)
                yield outcomes
            for error in arrived:
                if isinstance(error, BaseException):
                    raise error
            if time.monotonic() >= next_look:
                next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
                look()

    def outcomes_of(self, portions: Portions) -> list[Outcome]:
        """Waits for them all."""
        return [outcome for outcomes in self.perform(portions, lambda: None) for outcome in outcomes]

    def at_work(self) -> dict[str, float]:
        """The seconds so far of each task that is being performed."""
        return self._pool.at_work()

    def dismiss_workers(self) -> None:
        """Free the workers' memory. If more is computed, new ones start."""
        vars(self).pop("_pool", None)
        self._workers.close()

    @cached_property
    def _pool(self) -> Pool:
        settings = self._settings
        workers = Workers(algorithms_version(), algorithms_version, settings.timeout)
        return self._workers.enter_context(open_pool(settings.backend, settings.n_jobs, workers))


def _as_outcome(result: Outcome | Failure) -> Outcome:
    if isinstance(result, Outcome):
        return result
    status = TIMEOUT if result.is_timeout else FAILED
    return Outcome(result.task_id, status, result.reason, result.started, result.ended)
