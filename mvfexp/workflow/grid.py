"""A study as it is stated: compute its runs, or as many more as its precision needs."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from mvfexp.formats import counted
from mvfexp.study.plan import Plan, PlannedRun
from mvfexp.study.runner import stored_runs
from mvfexp.workflow.precision import reach_precision
from mvfexp.workflow.session import Session

if TYPE_CHECKING:
    from mvfexp.workflow.results import StudyResults

Say = Callable[[str], None]


def carry_out(session: Session, plan: Plan, say: Say) -> "StudyResults":
    announce(plan, say)
    if (target := plan.study.settings.precision) is None:
        session.define(plan)
        session.compute(plan.runs)
        results = session.finish(plan)
    else:
        results = session.finish(*reach_precision(session, plan, target, say))
    session.publish(results)
    return results


def announce(plan: Plan, say: Say) -> list[PlannedRun]:
    """Say how large the study is, and return the runs that its folder lacks."""
    study, stored = plan.study, stored_runs(plan.folder)
    lacking = [run for run in plan.runs if not stored.get(run.run_id)]
    replicates = len({run.seed for run in plan.runs})
    sizes = {"instance": len(plan.instances), "variant": len(plan.variants), "replicate": replicates}
    parts = [counted(count, noun) for noun, count in sizes.items()]
    is_product = len(plan.instances) * len(plan.variants) * replicates == len(plan.runs)
    say(
        f"{study.settings.name}: {' × '.join(parts) + ' =' if is_product else ', '.join(parts) + ':'} "
        f"{counted(len(plan.runs), 'run')}; {len(plan.runs) - len(lacking):,} stored, {len(lacking):,} to compute."
    )
    if others := len(stored.keys() - {run.run_id for run in plan.runs}):
        say(f"The folder also keeps {counted(others, 'run')} of other settings or code, left out here.")
    if study.without_effect:
        say(f"Note: {', '.join(study.without_effect)} has no effect on these runs.")
    return lacking


def list_lacking(plan: Plan, say: Say) -> None:
    """A dry run, which writes nothing."""
    for run in announce(plan, say):
        say(f"  {run.run_id}  {run.title}")
