"""A study's folder while it is worked on: its runner, MLflow's copy beside it, and the report at the end."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.config.settings import Settings
from mvfexp.errors import InputError, note, warn
from mvfexp.formats import counted
from mvfexp.report.output import Output
from mvfexp.study.attachments import add_bounds, add_pictures
from mvfexp.study.commands import command_for
from mvfexp.study.manifest import REPORT_NAME, Manifest, Precision
from mvfexp.study.plan import Plan, PlannedRun
from mvfexp.study.repeats import check_repeats
from mvfexp.study.runner import open_runner
from mvfexp.tracking.tracker import Tracker

if TYPE_CHECKING:
    from mvfexp.workflow.results import StudyResults


@contextmanager
def open_session(settings: Settings, command: str) -> Iterator["Session"]:
    with ExitStack() as stack:
        yield Session(settings, command, stack)


class Session:
    """A grid, a stated precision and a tuning are each a short loop over `compute`, then `finish` and `publish`."""

    def __init__(self, settings: Settings, command: str, stack: ExitStack) -> None:
        self._settings, self._command, self._stack = settings, command, stack
        self.runner = stack.enter_context(open_runner(settings, on_saved=lambda: self._tracker.keep_up()))
        self._found = self.runner.manifest
        # The results behind an earlier report. If no new report is written, that one stays only if they are unchanged.
        keeps_page = not settings.report and (self.runner.folder / REPORT_NAME).exists()
        self._reported = self._read(self._found) if keeps_page and self._found else None
        self.report: Path | None = None
        # What went wrong with the report, which must not keep the runs from MLflow or hide their failures.
        self.report_problem: str | None = None

    def define(self, plan: Plan) -> None:
        """Make the plan the folder's study, so that what is computed of it can be read after an interruption."""
        self.runner.check_starts(plan.runs)  # a refusal must leave the earlier study and its report
        self.runner.define(plan.manifest(self._command))

    def compute(self, runs: Sequence[PlannedRun], title: str | None = "Runs") -> None:
        # MLflow's process takes seconds to start. If a report follows, it can do so beside that, and begins only at the
        # first save, so as not to slow the compiler and the workers. Otherwise it begins now.
        if not (self._settings.report and len(runs) > 1):
            self._tracker.keep_up()
        self.runner.compute(runs, title)

    def results(self, plan: Plan) -> "StudyResults":
        """The results of any plan, whether or not it is the folder's study."""
        return self._read(plan.manifest(self._command))

    def finish(self, plan: Plan, precision: Precision | None = None) -> "StudyResults":
        """Make the plan the folder's study for good, and report on it."""
        store, dispatcher = self.runner.store, self.runner.dispatcher
        if self._settings.certify:
            add_bounds(store, dispatcher, plan.instances)
        complaints = check_repeats(store, dispatcher, plan.runs)
        manifest = replace(plan.manifest(self._command), notes=complaints, precision=precision)
        if manifest.problem.draws:
            add_pictures(store, dispatcher, plan.runs, manifest.problem)
        self.runner.define(manifest)
        dispatcher.dismiss_workers()
        self._tracker.catch_up()
        results = self._read(manifest)
        if self._settings.report and (len(plan.runs) > 1 or plan.study.experiment):
            self._write_report(results)
        elif not (self._reported and _have_the_same_report(self._reported, results)):
            (self.runner.folder / REPORT_NAME).unlink(missing_ok=True)
            Output(self.runner.folder).remove_outdated()
        self._say_what_is_left_out(manifest)
        for complaint in complaints:
            warn(complaint)
        return results

    def publish(self, results: "StudyResults") -> None:
        """Start to show the finished study in MLflow, with the files that its folder now has."""
        self._tracker.publish(results, lambda: results.judgement)

    def wait_for_mlflow(self) -> bool:
        """Returns whether its copy is up to date."""
        if complaint := self._tracker.complaint():
            warn(f"MLflow is not up to date: {complaint} The runs are safe in the results folder.")
        return not complaint

    @cached_property
    def _tracker(self) -> Tracker:
        return self._stack.enter_context(Tracker(self.runner.folder, self._settings.name))

    def _read(self, manifest: Manifest) -> "StudyResults":
        # pandas loads only now, so that the workers do not wait for it.
        from mvfexp.study.results.contents import read_contents
        from mvfexp.workflow.results import StudyResults

        return StudyResults(read_contents(self.runner.folder, manifest))

    def _write_report(self, results: "StudyResults") -> None:
        print("Writing the report.", file=sys.stderr)
        try:
            self.report = results.report()
        except (InputError, OSError) as error:
            self.report_problem = f"The runs are saved, but the report is not: {error}"

    def _say_what_is_left_out(self, manifest: Manifest) -> None:
        if (found := self._found) is None or len(found.runs) == 1:
            return
        if not (left_out := len(set(found.run_ids).difference(manifest.run_ids))):
            return
        if found.versions.get("algorithms") != manifest.versions["algorithms"]:
            way_back = "They were computed by another version of the code, and stay stored."
        else:
            command = command_for(found, self.runner.folder)
            way_back = f"They stay stored, and this brings them back without computing: {command}"
        note(
            f"this replaces the study {manifest.name!r} and its report, and leaves out {left_out:,} of its "
            f"{counted(len(found.runs), 'run')}. {way_back}\nTo keep both, give one another `name`. To look at "
            "a part of a study, use `report --select`."
        )


def _have_the_same_report(one: "StudyResults", other: "StudyResults") -> bool:
    asked = [(results.variants, results.question, results.precision, results.notes) for results in (one, other)]
    frames = [(one.runs, other.runs), (one.classes, other.classes), (one.published, other.published)]
    return asked[0] == asked[1] and all(ours.equals(theirs) for ours, theirs in frames)
