"""`precision`: add generated instances in rounds, until the verdict's effects are known well enough.

Each round is decided by the stored runs of the round before, so a study that is resumed retraces its own steps.
"""

import math
from collections.abc import Callable

from mvfexp.config.instances import MAX_INSTANCES
from mvfexp.config.study import MAX_RUNS
from mvfexp.errors import InputError, note
from mvfexp.formats import counted
from mvfexp.stats.stopping import instances_after_next_round
from mvfexp.study.manifest import Precision
from mvfexp.study.plan import Plan
from mvfexp.workflow.session import Session


def check_precision(plan: Plan) -> None:
    """Refuse, before any run, a precision that more instances cannot bring."""
    settings = plan.study.settings
    if settings.precision is None:
        return
    if len(plan.variants) < 2:
        raise InputError("precision needs two variants to compare. Sweep an axis, as in 'sweep.choice=[first,oldest]'.")
    if settings.metric == "seconds":
        note("seconds vary from run to run, so another folder may stop at another number of instances.")


def reach_precision(session: Session, plan: Plan, target: float, say: Callable[[str], None]) -> tuple[Plan, Precision]:
    """The plan of the last round."""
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
