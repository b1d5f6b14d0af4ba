"""One study from its plan to its last line: compute, summarise, report, and wait for MLflow."""

import json
import os
import shlex
import shutil
import sys
import textwrap
from typing import TYPE_CHECKING

from mvfexp.cli.preview import print_backlog, print_size
from mvfexp.errors import InputError
from mvfexp.study.config.compose import Study
from mvfexp.study.manifest import write_whole
from mvfexp.study.plan import Plan
from mvfexp.study.runner import claim_folder, find_backlog, work_off
from mvfexp.study.store import open_store
from mvfexp.tracking.location import URI_VARIABLE
from mvfexp.tracking.tracker import Tracker

if TYPE_CHECKING:
    from mvfexp.report.build import Report
    from mvfexp.study.results import Results

SOME_RUNS_FAILED = 1


def conduct(study: Study, command: str) -> int:
    plan = Plan(study)
    if study.settings.dry_run:
        backlog = find_backlog(plan)
        print_size(plan, backlog)
        print_backlog(backlog)
        return 0
    with claim_folder(plan, command), Tracker(plan.folder, study.settings.name) as tracker:
        backlog = find_backlog(plan)
        print_size(plan, backlog)
        work_off(plan, backlog, on_saved=tracker.keep_up)
        tracker.catch_up()

        # pandas loads only now, so that the workers do not wait for it.
        from mvfexp.cli import summary
        from mvfexp.study.results import load_results

        results = load_results(plan.folder)
        if len(plan.runs) == 1:
            summary.print_run(results)
            _write_policy(plan)
        else:
            summary.print_variants(results)
        wants_report = study.settings.report and (len(plan.runs) > 1 or study.experiment)
        report, report_problem = _report(results) if wants_report else (None, None)
        tracker.publish(results, report)
        print(f"Results: {plan.folder}")
        _print_tracking(tracker, study)
        summary.print_faults(results)
        some_failed = summary.print_failures(results)
    if report_problem:
        raise InputError(f"The runs are saved, but the report is not: {report_problem}")
    return SOME_RUNS_FAILED if some_failed else 0


def _write_policy(plan: Plan) -> None:
    run_id = plan.runs[0].run_id
    with open_store(plan.folder) as store:
        policy = store.policy(run_id)
    if policy:
        path = plan.folder / f"policy-{run_id}.json"
        write_whole(path, json.dumps(policy, indent=1) + "\n")
        print(f"Policy:  {path}")


def _report(results: "Results") -> "tuple[Report | None, str | None]":
    """The report, or what went wrong, which must not keep the runs from MLflow or hide their failures."""
    from mvfexp.report.build import write_report

    print("Writing the report.", file=sys.stderr)
    try:
        report = write_report(results)
    except (ValueError, OSError) as error:
        return None, str(error)
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    verdict = "\n".join(textwrap.fill(line, width) for line in report.verdict.splitlines())
    print(f"\n{verdict}\n\nReport:  {report.path}")
    return report, None


def _print_tracking(tracker: Tracker, study: Study) -> None:
    if problem := tracker.problem():
        print(
            f"Warning: MLflow is not up to date: {problem}\n"
            "The runs are safe in the results folder. Repeat the command to log them; none is computed again.",
            file=sys.stderr,
        )
    elif os.environ.get(URI_VARIABLE, "").startswith("http"):
        print(f"MLflow:  the experiment {study.settings.name!r} at ${URI_VARIABLE}")
    else:
        folder = study.settings.results_dir / study.settings.name
        print(f"MLflow:  {shlex.join([_python(), '-m', 'mvfexp', 'ui', str(folder)])}")


def _python() -> str:
    """The interpreter by a name that works when pasted: `make run` does not activate its venv."""
    if shutil.which("python") == sys.executable:
        return "python"
    return sys.executable.removeprefix(os.getcwd() + os.sep)
