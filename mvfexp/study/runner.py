"""The one object that takes runs, and computes those that a study's folder lacks on workers that stay warm.

Each run is saved as it finishes, so the process may be killed at any moment.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from queue import Empty

from mvfexp.config.settings import Settings
from mvfexp.config.variants import Variant
from mvfexp.errors import warn
from mvfexp.identity import algorithms_version, global_generators_kept
from mvfexp.study import manifest, repeats
from mvfexp.study.outcomes import FAILED, TIMEOUT, UNSUCCESSFUL, Outcome
from mvfexp.study.packed_instance import PackedInstance
from mvfexp.study.plan import PlannedInstance, PlannedRun
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.study.progress import Progress
from mvfexp.study.store import FILE_NAME, Ending, Store, open_store
from mvfexp.study.tasks import PictureTask, Task, YardstickTask, prepare_problem
from mvfexp.user_code.importer import imports_undone_afterwards
from mvfexp.workers.pool import Pool, open_pool
from mvfexp.workers.worker import Failure, Inbox, Workers

_SECONDS_BETWEEN_LOOKS = 1.0
_PICTURED_INSTANCES = 3


def stored_runs(folder: Path) -> dict[str, bool]:
    """For each run in a folder, whether it has a result. This writes nothing, and the folder need not exist."""
    if not manifest.holds_study(folder) or not (folder / FILE_NAME).exists():
        return {}
    manifest.read_manifest(folder)  # refuses a newer format
    with open_store(folder) as store:
        return store.succeeded()


@contextmanager
def open_runner(settings: Settings, on_saved: Callable[[], None] = lambda: None) -> Iterator["Runner"]:
    """Claim the study's folder. `on_saved` is called whenever more runs are in it."""
    folder = settings.folder
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stack.enter_context(manifest.lock_folder(folder))
        # This refuses a newer format before anything is written.
        earlier = manifest.read_manifest(folder) if manifest.holds_study(folder) else None
        runner = Runner(settings, stack.enter_context(open_store(folder, create=True)), earlier, on_saved)
        stack.callback(runner.dismiss_workers)
        yield runner


class Runner:
    """`manifest` is the study that the folder now holds, if any. Runs outside it may be computed and stored too."""

    def __init__(
        self, settings: Settings, store: Store, earlier: manifest.Manifest | None, on_saved: Callable[[], None]
    ) -> None:
        self.folder, self.manifest = settings.folder, earlier
        self._settings, self._store, self._on_saved = settings, store, on_saved
        self._workers = ExitStack()
        # What failed in an earlier command is tried again, but only once in this one.
        self._done = {run_id for run_id, succeeded in store.succeeded().items() if succeeded}
        self._done |= set(store.bounds())
        # With the best known value that a table gave, since another table means another yardstick.
        self._yardsticks = {(key, found.given) for key, found in store.yardsticks().items() if not found.reason}
        self._is_prepared = False

    def define(self, study: manifest.Manifest) -> None:
        """Make these runs the folder's study: the one that `load_results` gives and the report shows."""
        if self.manifest and self.manifest.run_ids != study.run_ids:
            (self.folder / manifest.REPORT_NAME).unlink(missing_ok=True)  # it would pass for this study's
        manifest.write_manifest(self.folder, study)
        self.manifest = study

    def lacking(self, runs: Iterable[PlannedRun]) -> list[PlannedRun]:
        return list({run.run_id: run for run in runs if run.run_id not in self._done}.values())

    def compute(self, runs: Sequence[PlannedRun], title: str | None = "Runs") -> None:
        """Compute those that are not stored, and their instances' yardsticks. No title, no progress bar."""
        waiting = {run.run_id: run for run in self.lacking(runs)}
        if not (tasks := self._tasks_by_instance(runs, waiting)):
            return
        variants = {run.variant for run in waiting.values()}
        for variant in variants:
            self._store.add_variant(variant.variant_id, variant.recipe())
        self._store.commit()
        self._prepare_problem(tasks[0][0].instance, variants)
        lacking = {task.task_id: task for own in tasks for task in own if isinstance(task, YardstickTask)}
        size = self._pool.portion_size(sum(map(len, tasks)))
        portions = [own[first : first + size] for own in tasks for first in range(0, len(own), size)]
        # A run waits here for its instance's best known value, so that it has its gap when MLflow logs it.
        unsaved: dict[str, list[Outcome]] = defaultdict(list)
        with Progress(title or "", "run", len(waiting) if title else 0) as progress:
            for outcomes in self._perform(portions, lambda: self._name_slow_runs(progress, waiting)):
                for outcome in outcomes:
                    if run := waiting.get(outcome.task_id):
                        unsaved[run.instance.yardstick.task_id].append(outcome)
                    else:
                        task = lacking.pop(outcome.task_id)
                        self._store.add_yardstick(outcome, task.instance, task.best_known)
                        self._yardsticks.add((task.task_id, task.best_known))
                ready = [outcome for key in list(unsaved) if key not in lacking for outcome in unsaved.pop(key)]
                for outcome in ready:
                    self._save(waiting[outcome.task_id], outcome)
                self._store.commit()
                self._on_saved()
                progress.advance([outcome.ended - outcome.started for outcome in ready])

    def certify(self, instances: Iterable[PlannedInstance]) -> None:
        lacking = {each.bound.task_id: each for each in instances if each.bound.task_id not in self._done}
        with Progress("Upper bounds", "instance", len(lacking)) as progress:
            portions = [[instance.bound] for instance in lacking.values()]
            for outcomes in self._perform(portions, lambda: progress.advance([])):
                for outcome in outcomes:
                    self._done.add(outcome.task_id)
                    if outcome.status in UNSUCCESSFUL:
                        warn(f"{lacking[outcome.task_id].name} has no upper bound: {outcome.reason}")
                    else:
                        self._store.add_bound(outcome)
                self._store.commit()
                progress.advance([0.0] * len(outcomes))

    def draw(self, runs: Sequence[PlannedRun], problem: ProblemRecord) -> None:
        """Store pictures of the best run on each of the first few instances, and of its start."""
        first = list(dict.fromkeys(run.instance.name for run in runs))[:_PICTURED_INSTANCES]
        best: dict[str, tuple[float, PlannedRun]] = {}
        for run in (run for run in runs if run.instance.name in first):
            if (ending := self.ending(run)) and ending.status not in UNSUCCESSFUL:
                score = problem.sign * ending.measures["J"]
                if run.instance.name not in best or score > best[run.instance.name][0]:
                    best[run.instance.name] = score, run
        portions, drawn = [], self._store.pictured_runs()
        for run in (run for _, run in best.values() if run.run_id not in drawn):
            solutions = self._store.start_solution(run.run_id), self._store.solution(run.run_id)
            portions.append([PictureTask(run.run_id, run.instance.packed, tuple(filter(None, solutions)))])
        outcomes = self._outcomes_of(portions)
        for outcome in outcomes:
            if outcome.status not in UNSUCCESSFUL:
                self._store.add_pictures(outcome)
        self._store.commit()
        for reason in {outcome.reason for outcome in outcomes if outcome.status in UNSUCCESSFUL}:
            warn(f"The report lacks a picture, since `draw` failed: {reason}")

    def check_repeats(self, runs: Sequence[PlannedRun]) -> list[str]:
        """What is wrong with the users' options among these stored runs. Each option is checked once for good."""
        options = {key for variant in {run.variant for run in runs} for key in variant.users_options}
        for option_id in sorted(options.difference(self._store.repeats())):
            if sample := repeats.sample_of(option_id, runs, self.ending):
                run, first = sample
                # Twice on one worker: a new worker's first run would not show what an option remembers.
                again = self._outcomes_of([[run.task()] * 2])
                self._store.add_repeat(option_id, repeats.complaint(option_id, run, first, again))
                self._store.commit()
        return [complaint for key, complaint in self._store.repeats().items() if complaint and key in options]

    def ending(self, run: PlannedRun) -> Ending | None:
        return self._store.ending(run.run_id)

    def best_known_J(self, instance: PlannedInstance) -> float | None:
        return self._store.best_known_J(instance.yardstick.task_id)

    def dismiss_workers(self) -> None:
        """Free the workers' memory. If more is computed, new ones start."""
        vars(self).pop("_pool", None)
        self._workers.close()

    @cached_property
    def _pool(self) -> Pool:
        settings = self._settings
        workers = Workers(algorithms_version(), algorithms_version, settings.timeout)
        return self._workers.enter_context(open_pool(settings.backend, settings.n_jobs, workers))

    def _prepare_problem(self, instance: PackedInstance, variants: Iterable[Variant]) -> None:
        """Once here, or each of this machine's workers would compile the same code for itself."""
        if not self._is_prepared and self._settings.backend in ("local", "dask"):
            self._is_prepared = True
            with imports_undone_afterwards(), global_generators_kept():
                prepare_problem(instance, [option for variant in variants for option in variant.calls.items()])

    def _tasks_by_instance(self, runs: Sequence[PlannedRun], waiting: dict[str, PlannedRun]) -> list[list[Task]]:
        tasks: dict[str, list[Task]] = {}
        for yardstick in {run.instance.yardstick.task_id: run.instance.yardstick for run in runs}.values():
            is_stored = (yardstick.task_id, yardstick.best_known) in self._yardsticks
            tasks[yardstick.task_id] = [] if is_stored else [yardstick]
        for run in waiting.values():
            tasks[run.instance.yardstick.task_id].append(run.task())
        return [own for own in tasks.values() if own]

    def _perform(self, portions: Sequence[Sequence[Task]], look: Callable[[], None]) -> Iterator[list[Outcome]]:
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

    def _outcomes_of(self, portions: Sequence[Sequence[Task]]) -> list[Outcome]:
        return [outcome for outcomes in self._perform(portions, lambda: None) for outcome in outcomes]

    def _save(self, run: PlannedRun, outcome: Outcome) -> None:
        self._store.add_run(outcome, run.instance.yardstick.task_id, run.parameters())
        self._store.add_details(outcome, run.variant.variant_id, run.instance.stream_name)
        self._done.add(run.run_id)

    def _name_slow_runs(self, progress: Progress, waiting: dict[str, PlannedRun]) -> None:
        at_work = {key: seconds for key, seconds in self._pool.at_work().items() if key in waiting}
        progress.name_slow_runs(at_work, lambda run_id: waiting[run_id].title)
        progress.advance([])  # so that its clock goes on


def _as_outcome(result: Outcome | Failure) -> Outcome:
    if isinstance(result, Outcome):
        return result
    status = TIMEOUT if result.is_timeout else FAILED
    return Outcome(result.task_id, status, result.reason, result.started, result.ended)
