"""Computes the runs that a study's folder lacks. Each is saved as it ends, so the process may be killed at any time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from mvfexp.config.settings import Settings
from mvfexp.errors import InputError, warn
from mvfexp.study import manifest
from mvfexp.study.dispatch import Dispatcher
from mvfexp.study.outcomes import Outcome
from mvfexp.study.plan import PlannedInstance, PlannedRun
from mvfexp.study.progress import Progress
from mvfexp.study.store import FILE_NAME, Ending, Store, open_store
from mvfexp.study.tasks import BestKnownTask, StartCheckTask, Task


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
        stack.callback(runner.dispatcher.dismiss_workers)
        yield runner


class Runner:
    """`manifest` is the study that the folder now holds, if any. Runs outside it may be computed and stored too."""

    def __init__(
        self, settings: Settings, store: Store, earlier: manifest.Manifest | None, on_saved: Callable[[], None]
    ) -> None:
        self.folder, self.manifest = settings.folder, earlier
        self.store, self.dispatcher, self._on_saved = store, Dispatcher(settings), on_saved
        # What failed in an earlier command is tried again, but only once in this one.
        self._done = {run_id for run_id, succeeded in store.succeeded().items() if succeeded}
        # Each with the value that a table gave, since under another table it must be stored anew.
        self._best_known_values = {
            (key, found.given) for key, found in store.best_known_values().items() if not found.reason
        }
        self._checked_starts: set[str] = set()
        self._has_warned_of_features = self._has_warned_of_a_run = False

    def define(self, study: manifest.Manifest) -> None:
        """Make these runs the folder's study: the one that `load_results` gives and the report shows."""
        if self.manifest and self.manifest.run_ids != study.run_ids:
            (self.folder / manifest.REPORT_NAME).unlink(missing_ok=True)  # it would pass for this study's
        manifest.write_manifest(self.folder, study)
        self.manifest = study

    def lacking(self, runs: Iterable[PlannedRun]) -> list[PlannedRun]:
        return list({run.run_id: run for run in runs if run.run_id not in self._done}.values())

    def check_starts(self, runs: Sequence[PlannedRun]) -> None:
        """Refuse a user's problem or start option if its first start shows that its runs could not be saved."""
        firsts = {run.variant.strategies["start"].name: run for run in reversed(self.lacking(runs))}
        for name, run in firsts.items():
            is_users = run.instance.packed.problem.bundle or run.variant.strategies["start"].source_digest
            if is_users and name not in self._checked_starts:
                self._checked_starts.add(name)
                self.dispatcher.compile_for(runs)
                if complaint := self._complaint_about_start(run, runs):
                    raise InputError(f"{run.instance.name}, start={name}: {complaint}")

    def compute(self, runs: Sequence[PlannedRun], title: str | None = "Runs") -> None:
        """Compute those that are not stored, and their instances' best known values. No title, no progress bar."""
        waiting = {run.run_id: run for run in self.lacking(runs)}
        if not (tasks := self._tasks_by_instance(runs, waiting)):
            return
        self.dispatcher.compile_for(list(waiting.values()) or runs)
        self.check_starts(runs)
        for variant in {run.variant for run in waiting.values()}:
            self.store.add_variant(variant.variant_id, variant.recipe())
        self.store.commit()
        lacking = {task.task_id: task for own in tasks for task in own if isinstance(task, BestKnownTask)}
        portions = self.dispatcher.in_portions(tasks)
        # A run waits here for its instance's best known value, so that it has its gap when MLflow logs it.
        unsaved: dict[str, list[Outcome]] = defaultdict(list)
        with Progress(title or "", "run", len(waiting) if title else 0) as progress:
            for outcomes in self.dispatcher.perform(portions, lambda: self._name_slow_runs(progress, waiting)):
                for outcome in outcomes:
                    if run := waiting.get(outcome.task_id):
                        unsaved[run.instance.best_known_task.task_id].append(outcome)
                    else:
                        self._save_best_known(lacking.pop(outcome.task_id), outcome)
                ready = [outcome for key in list(unsaved) if key not in lacking for outcome in unsaved.pop(key)]
                for outcome in ready:
                    self._save(waiting[outcome.task_id], outcome)
                self.store.commit()
                self._on_saved()
                progress.advance([outcome.ended - outcome.started for outcome in ready])

    def ending(self, run: PlannedRun) -> Ending | None:
        return self.store.ending(run.run_id)

    def best_known_J(self, instance: PlannedInstance) -> float | None:
        return self.store.best_known_J(instance.best_known_task.task_id)

    def _complaint_about_start(self, run: PlannedRun, runs: Sequence[PlannedRun]) -> str:
        with Progress("", "run", 0) as progress:
            look = partial(self._name_slow_runs, progress, {run.run_id: run})
            ((outcome,),) = self.dispatcher.perform([[StartCheckTask(run.task())]], look)
        strategies = {each for variant in {run.variant for run in runs} for each in variant.strategies.values()}
        axes = {*run.instance.columns(), *(axis for strategy in strategies for axis in strategy.set_by_axes)}
        taken = sorted(axes.intersection(outcome.measures))
        return f"The measure {taken[0]!r} has the name of an axis. Rename it." if taken else outcome.complaint

    def _tasks_by_instance(self, runs: Sequence[PlannedRun], waiting: dict[str, PlannedRun]) -> list[list[Task]]:
        tasks: dict[str, list[Task]] = {}
        for best_known_task in {
            run.instance.best_known_task.task_id: run.instance.best_known_task for run in runs
        }.values():
            is_stored = (best_known_task.task_id, best_known_task.best_known) in self._best_known_values
            tasks[best_known_task.task_id] = [] if is_stored else [best_known_task]
        for run in waiting.values():
            tasks[run.instance.best_known_task.task_id].append(run.task())
        return [own for own in tasks.values() if own]

    def _save(self, run: PlannedRun, outcome: Outcome) -> None:
        self.store.add_run(outcome, run.instance.best_known_task.task_id, run.parameters())
        self.store.add_details(outcome, run.variant.variant_id, run.instance.stream_name)
        self._done.add(run.run_id)
        if outcome.complaint and not self._has_warned_of_a_run:
            self._has_warned_of_a_run = True
            warn(f"{run.instance.name}: {outcome.complaint}")

    def _save_best_known(self, task: BestKnownTask, outcome: Outcome) -> None:
        self.store.add_best_known(outcome, task.instance, task.best_known)
        self._best_known_values.add((task.task_id, task.best_known))
        if outcome.complaint and not self._has_warned_of_features:
            self._has_warned_of_features = True
            warn(f"The report lacks a feature of the instances: {outcome.complaint}")

    def _name_slow_runs(self, progress: Progress, waiting: dict[str, PlannedRun]) -> None:
        at_work = {key: seconds for key, seconds in self.dispatcher.at_work().items() if key in waiting}
        progress.name_slow_runs(at_work, lambda run_id: waiting[run_id].title)
        progress.advance([])  # so that its clock goes on
