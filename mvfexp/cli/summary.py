"""A finished study in the terminal."""

import os
import shlex
import shutil
import sys
import textwrap

import pandas as pd

from mvfexp.config.labels import run_title
from mvfexp.config.settings import Settings
from mvfexp.errors import InputError
from mvfexp.formats import counted
from mvfexp.report import verdict
from mvfexp.search.result import INFEASIBLE
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import finished, gap_in, gap_measure
from mvfexp.study.outcomes import COUNTERS, FAILED, UNSUCCESSFUL
from mvfexp.study.results import Results
from mvfexp.tracking.location import URI_VARIABLE
from mvfexp.workflow.display import summary_table
from mvfexp.workflow.results import StudyResults

SOME_RUNS_FAILED = 1
_RUNS_NAMED = 20


def print_run(results: Results) -> None:
    run = results.runs.iloc[0]
    print(f"\n{_title(run)}: {run['status']}")
    if run["status"] in UNSUCCESSFUL:
        return
    start = "infeasible" if pd.isna(run["J_start"]) else f"{run['J_start']:.9g}"
    print(f"  J            {run['J']:.9g}  (start {start}, best known {run['J_best_known']:.9g})")
    scale = gap_measure(results.runs)
    gap = gap_in(scale, run["J"], run["J_best_known"], results.problem.maximise)
    print(f"  gap          {gap:{'.4%' if scale.is_share else '.6g'}}")
    if "J_bound" in run:
        print(f"  J_bound      {run['J_bound']:.9g}  (no policy earns more)")
    for measure in results.measures:
        print(f"  {measure:<12} {run[measure]:.6g}")
    for counter in COUNTERS:
        print(f"  {counter:<12} {'not counted' if pd.isna(run[counter]) else format(run[counter], ',.0f')}")
    print(f"  seconds      {run['seconds']:.4f}\n")


def print_summary(results: StudyResults) -> None:
    if len(results.runs) > 1 and finished(results.runs).any():
        table, caption = summary_table(results.judgement)
        widths = [len(column) + 2 for column in table.columns]
        print(f"\n{table.to_string(col_space=widths)}\n{wrapped(caption)}")
    print_verdict(results.judgement)


def print_verdict(judgement: Judgement) -> None:
    print(f"\n{wrapped(verdict.verdict(judgement))}\n")
    if verdict.needs_table(judgement):
        groups = verdict.table_of_groups(judgement)
        width = groups["group"].str.len().max()
        print(*(f"{group:<{width}}  {answer}" for group, answer, _ in groups.to_numpy()), "", sep="\n")


def print_way_to_mlflow(settings: Settings) -> None:
    if os.environ.get(URI_VARIABLE, "").startswith("http"):
        print(f"MLflow:  the experiment {settings.name!r} at ${URI_VARIABLE}")
    else:
        print(f"MLflow:  {python_command('ui', settings.folder)}")


def print_faults(results: Results) -> None:
    faults = results.faults
    if not faults.empty:
        print(
            f"\n{counted(len(faults), 'run')} beat J_best_known, which is therefore not the optimum.", file=sys.stderr
        )
        for _, run in faults.sort_values("gap").drop_duplicates("instance").iterrows():
            print(f"  {_title(run)}: J = {run['J']:.9g}, gap {run['gap']:.3g}", file=sys.stderr)


def conclude(results: Results, report_problem: str | None) -> int:
    """Print what has failed, and return the command's exit status."""
    some_failed = _print_failures(results)
    if report_problem:
        raise InputError(report_problem)
    return SOME_RUNS_FAILED if some_failed else 0


def _print_failures(results: Results) -> bool:
    """Under their reasons, each with the command that shows its traceback. Returns whether there are any."""
    failed = results.runs[~finished(results.runs)]
    for (status, reason), runs in failed.groupby(["status", "reason"], sort=False):
        lines = [_title(run) for _, run in runs.head(_RUNS_NAMED).iterrows()]
        if len(runs) > _RUNS_NAMED:
            lines.append(f"and {len(runs) - _RUNS_NAMED:,} more")
        lines.append(f"To see it happen: {python_command('replay', results.folder, runs['run_id'].iloc[0])}")
        print(f"\n{status}: {reason}", *lines, sep="\n  ", file=sys.stderr)
    for name, reason in results.unsolved.items():
        print(f"\n{FAILED}: {reason}\n  the best known J of {name}", file=sys.stderr)
    if count := len(failed) + len(results.unsolved):
        retried = "them" if not (failed["status"] == INFEASIBLE).any() else "all but the infeasible runs"
        print(f"\n{counted(count, 'failure')} in all. The same command tries {retried} again.", file=sys.stderr)
    return bool(count)


def _title(run: "pd.Series[str]") -> str:
    return run_title(run["instance"], run["variant"], run["seed"])


def wrapped(text: str) -> str:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    return "\n".join(textwrap.fill(line, width) for line in text.splitlines())


def python_command(*arguments: object) -> str:
    """A command of ours that works when pasted: `make run` does not activate its venv."""
    is_on_path = shutil.which("python") == sys.executable
    python = "python" if is_on_path else sys.executable.removeprefix(os.getcwd() + os.sep)
    return shlex.join([python, "-m", "mvfexp", *map(str, arguments)])
