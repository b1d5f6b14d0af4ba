"""Studies from Python. They are composed, stored and logged as the command's are, so both give the same runs.

Hydra and the solvers load on the first call, and not with these names.
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from mvfexp.config.catalogue import Folder
from mvfexp.errors import InputError, warn
from mvfexp.study.outcomes import UNSUCCESSFUL
from mvfexp.workers.process import DIED
from mvfexp.workflow.results import StudyResults

if TYPE_CHECKING:
    from mvfexp.search.result import SearchResult

_LONGEST_VALUE = 400


@overload
def run_study(experiment: str | None = None, *, dry_run: Literal[True], **settings: Any) -> None: ...
@overload
def run_study(experiment: str | None = None, *, config_dir: Folder | None = None, **settings: Any) -> StudyResults: ...
def run_study(
    experiment: str | None = None, *, config_dir: Folder | None = None, **settings: Any
) -> StudyResults | None:
    """Compute the runs that the study's folder lacks, write its report, log it to MLflow, and return its results.

    The keywords are an experiment file's keys, and go on top of `experiment`. A function, a class or an instance
    may stand wherever a name does:

        run_study(name="mine", sweep={"instance": ["generated_1..50"], "choice": ["first", MyRule]})
    """
    from mvfexp.config.compose import compose_from_python
    from mvfexp.workflow.session import open_session
    from mvfexp.workflow.study import checked_plan, compute_study, list_lacking

    plan = checked_plan(compose_from_python(experiment, settings, config_dir))
    command = as_call("run_study", experiment, config_dir=config_dir, **settings)
    if plan.study.settings.dry_run:
        list_lacking(plan, say)
        return None
    with open_session(plan.study.settings, command) as session:
        results = compute_study(session, plan, say)
        session.wait_for_mlflow()
    if session.report:
        say(f"Report: {session.report}")
    if session.report_problem:
        warn(session.report_problem)
    _warn_of_failures(results)
    return results


def run_one(*, config_dir: Folder | None = None, **settings: Any) -> "SearchResult":
    """The run that a study with these settings would make, in this process. It writes nothing."""
    from mvfexp.config.compose import compose_from_python
    from mvfexp.study.plan import Plan
    from mvfexp.study.replay import search_here

    runs = Plan(compose_from_python(None, settings, config_dir)).runs
    if len(runs) != 1:
        raise InputError(f"run_one makes one run, but these settings ask for {len(runs):,}. Use run_study.")
    return search_here(runs[0].task())


def load_instance(name: str, *, config_dir: Folder | None = None, **settings: Any) -> Any:
    """An instance by its name, such as "pulsing" or "generated_7", or one of your own files or rows.

    The keywords are a study's: `problem` and its parameters, `instance_table` or `instance_files`.
    """
    from mvfexp.config.compose import instance_by_name

    return instance_by_name(name, config_dir, **settings)


def say(line: str) -> None:
    print(line, file=sys.stderr)


def as_call(function: str, *arguments: Any, **keywords: Any) -> str:
    """The line of Python that asked for a study, which stands in its folder in place of a command."""
    parts = [_as_python(argument) for argument in arguments if argument is not None]
    for key, value in keywords.items():
        if key != "config_dir" or value is not None:
            parts.append(f"{key}={_as_python(value)}" if key.isidentifier() else f"**{{{key!r}: {_as_python(value)}}}")
    return f"mvfexp.{function}({', '.join(parts)})"


def _as_python(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_as_python(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_python, value))}]"
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    text = repr(str(value) if isinstance(value, Path) else value)
    is_bulky = len(text) > _LONGEST_VALUE or "\n" in text
    return f"{type(value).__name__}(…)" if is_bulky and not isinstance(value, str | Path) else text


def _warn_of_failures(results: StudyResults) -> None:
    failed = results.runs[results.runs["status"].isin(UNSUCCESSFUL)]
    for reason, runs in failed.groupby("reason"):
        first = runs.iloc[0]
        advice = (
            f"A replay would end this process too, so run it apart: python -m mvfexp replay FOLDER {first['run_id']}"
            if str(reason).startswith(DIED)
            else f"For the whole traceback, call results.replay({first['run_id']!r})."
        )
        warn(
            f"{len(runs):,} of the runs did not finish, such as {first['variant']} on {first['instance']}: "
            f"{str(reason).rstrip('.')}. {advice}"
        )
    for instance, reason in results.unsolved.items():
        warn(f"{instance} has no best known value, so its runs have no gap: {reason}")
    if not results.faults.empty:
        warn(f"{len(results.faults):,} of the runs beat the best known J of their instance; see results.faults.")
