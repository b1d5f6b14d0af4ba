"""A study from its plan to its results: compute its runs, or as many more as its `precision` needs."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from mvfexp.config.instances import MAX_INSTANCES
from mvfexp.config.study import MAX_RUNS, Study
from mvfexp.errors import InputError, note
from mvfexp.formats import counted
from mvfexp.stats.stopping import instances_after_next_round
from mvfexp.study.manifest import Precision
from mvfexp.study.plan import Plan, PlannedRun
from mvfexp.study.runner import stored_runs
from mvfexp.workflow.session import Session

if TYPE_CHECKING:
    from mvfexp.workflow.results import StudyResults

Say = Callable[[str], None]


def checked_plan(study: Study) -> Plan:
    """Refuses, before any run, a precision that more instances cannot bring."""
    plan = Plan(study)
    if study.settings.precision is None:
        return plan
    if len(plan.variants) < 2:
        raise InputError("precision needs two variants to compare. Sweep an axis, as in 'sweep.choice=[first,oldest]'.")
    if study.settings.metric == "seconds":
        note("seconds vary from run to run, so another folder may stop at another number of instances.")
    return plan


def compute_study(session: Session, plan: Plan, say: Say) -> "StudyResults":
    _announce(plan, say)
    if (target := plan.study.settings.precision) is None:
        session.define(plan)
        session.compute(plan.runs)
        results = session.finish(plan)
    else:
        results = session.finish(*_reach_precision(session, plan, target, say))
    session.publish(results)
    return results


def _announce(plan: Plan, say: Say) -> list[PlannedRun]:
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
    for run in _announce(plan, say):
        say(f"  {run.run_id}  {run.title}")


def _reach_precision(session: Session, plan: Plan, target: float, say: Say) -> tuple[Plan, Precision]:
    """Add generated instances in rounds, until the verdict's effects are known well enough. Returns the last plan.

    Each round is decided by the stored runs of the round before, so a study that is resumed retraces its own steps.
    """
    count = len(plan.study.base_names)
    cap = _cap(plan, count)
    while True:
        # A resumed study keeps its later rounds in view while it passes through the earlier ones.
        if session.runner.lacking(plan.runs) or session.runner.manifest is None:
            session.define(plan)
        session.compute(plan.runs)
        width = session.results(plan).judgement.half_width
        wanted = instances_after_next_round(count, width, target, cap)
        unknown = "unknown, since too few runs finished" if math.isnan(width) else "not known yet"
        known = f"known to ±{100 * width:.3g}%" if math.isfinite(width) else unknown
        next_step = f" Adding {wanted - count:,}." if wanted > count else ""
        say(f"{counted(count, 'instance')}: the effects are {known}; the aim is ±{100 * target:g}%.{next_step}")
        if wanted == count:
            return plan, Precision(target, bool(width <= target), cap)
        count, plan = wanted, Plan(plan.study.grown(wanted))


def _cap(plan: Plan, count: int) -> int:
    """The user's, or less where a study's own limits come first. A swept parameter multiplies the instances."""
    limits = MAX_INSTANCES * count // len(plan.instances), MAX_RUNS * count // len(plan.runs)
    return min(plan.study.settings.max_instances, *limits)
