"""Compute what a study's folder lacks. Each run is saved as it finishes, so the process may be killed at any moment."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from filelock import FileLock, Timeout
from tqdm import tqdm

from mvfexp.errors import InputError
from mvfexp.study import manifest, store
from mvfexp.study.execution.backends import FanOut, open_backend
from mvfexp.study.execution.tasks import YardstickTask
from mvfexp.study.plan import Plan, PlannedRun

_SECONDS_BETWEEN_LOG_LINES = 10


class Backlog(NamedTuple):
    """What is to be computed, failures included. `others` counts the stored runs that are no part of the plan."""

    yardsticks: list[YardstickTask]
    runs: list[PlannedRun]
    others: int


def find_backlog(plan: Plan) -> Backlog:
    succeeded: dict[str, bool] = {}
    solved: set[str] = set()
    if (plan.folder / manifest.FILE_NAME).exists():
        manifest.read_manifest(plan.folder)  # refuses a newer format
        with store.open_store(plan.folder) as stored:
            succeeded = stored.succeeded()
            solved = {key for key, yardstick in stored.yardsticks().items() if yardstick.J is not None}
    yardsticks = {task.task_id: task for task in plan.yardsticks if task.task_id not in solved}
    runs = [run for run in plan.runs if not succeeded.pop(run.run_id, False)]
    return Backlog(list(yardsticks.values()), runs, others=len(succeeded))


@contextmanager
def claim_folder(plan: Plan, command: str) -> Iterator[None]:
    """Make the plan the folder's study, and keep other processes out. The system frees the lock of a killed one."""
    plan.folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(plan.folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout as error:
        raise InputError(
            f"{plan.folder}: another process is already running this study. Wait for it, or choose another name."
        ) from error
    try:
        planned = plan.manifest(command)
        earlier = manifest.read_manifest(plan.folder) if (plan.folder / manifest.FILE_NAME).exists() else None
        if earlier and earlier.run_ids != planned.run_ids:
            (plan.folder / manifest.REPORT_NAME).unlink(missing_ok=True)  # it would pass for this study's
        # The store comes first, so that a folder with a manifest always opens.
        with store.open_store(plan.folder, create=True):
            manifest.write_manifest(plan.folder, planned)
        yield
    finally:
        lock.release()


def work_off(plan: Plan, backlog: Backlog, on_saved: Callable[[], None]) -> None:
    if not (backlog.yardsticks or backlog.runs):
        return
    settings = plan.study.settings
    if settings.backend in ("local", "dask"):
        from mvfexp.search.warmup import compile_kernels

        compile_kernels()  # once here, or each worker would compile for itself
    task_count = max(len(backlog.yardsticks), len(backlog.runs))
    with (
        store.open_store(plan.folder, create=True) as stored,
        open_backend(settings.backend, settings.n_jobs, task_count, plan.crew()) as fan_out,
    ):
        # These come first, so that every run has its gap when it is logged.
        _solve_yardsticks(backlog.yardsticks, fan_out, stored)
        waiting = {run.run_id: run for run in backlog.runs}
        with _progress("Runs", "run", len(waiting)) as progress:
            for outcomes in fan_out((run.task() for run in backlog.runs), settings.timeout):
                for outcome in outcomes:
                    run = waiting.pop(outcome.task_id)
                    stored.add_run(outcome, run.yardstick_id, run.parameters())
                stored.commit()
                on_saved()
                progress.update(len(outcomes))


def _solve_yardsticks(tasks: list[YardstickTask], fan_out: FanOut, stored: store.Store) -> None:
    with _progress("Best known policies", "instance", len(tasks)) as progress:
        for outcomes in fan_out(tasks, None):
            for outcome in outcomes:
                stored.add_yardstick(outcome)
            stored.commit()
            progress.update(len(outcomes))


def _progress(title: str, unit: str, total: int) -> "tqdm[NoReturn]":
    interval = 0.1 if sys.stderr.isatty() else _SECONDS_BETWEEN_LOG_LINES
    return tqdm(desc=title, unit=unit, total=total, disable=total < 2, mininterval=interval, smoothing=0.02)
