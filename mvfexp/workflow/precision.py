"""`precision`: add generated instances in rounds, until the verdict's effects are known well enough.

Each round is decided by the stored runs of the round before, so a study that is resumed retraces its own steps.
"""

import math
import re
from collections.abc import Callable

from mvfexp.config.instances import MAX_INSTANCES
from mvfexp.config.study import MAX_RUNS
from mvfexp.errors import InputError, note
from mvfexp.formats import counted
from mvfexp.report.stopping import instances_after_next_round
from mvfexp.study.manifest import Precision
from mvfexp.study.plan import Plan
from mvfexp.workflow.session import Session

_GENERATED = re.compile(r"generated_([0-9]+)")


def check_precision(plan: Plan) -> None:
    """Refuse, before any run, a precision that more instances cannot bring."""
    settings = plan.study.settings
    if settings.precision is None:
        return
    if settings.instance_table:
        raise InputError(
            f"precision adds generated instances, but this study's come from {settings.instance_table}, so there are "
            "none to add. Leave precision out: where the verdict cannot tell, it says how many instances could."
        )
    if len(plan.variants) < 2:
        raise InputError("precision needs two variants to compare. Sweep an axis, as in 'sweep.choice=[first,oldest]'.")
    if settings.metric == "seconds":
        note("seconds vary from run to run, so another folder may stop at another number of instances.")


def reach_precision(session: Session, plan: Plan, target: float, say: Callable[[str], None]) -> tuple[Plan, Precision]:
    """The plan of the last round."""
    from mvfexp.stats.answer import answer

    names = list(dict.fromkeys(instance.stream_name for instance in plan.instances))
    cap = _cap(plan, len(names))
    while True:
        # A resumed study keeps its later rounds in view while it passes through the earlier ones.
        if session.runner.lacking(plan.runs) or session.runner.manifest is None:
            session.define(plan)
        session.compute(plan.runs)
        width = answer(session.results(plan)).half_width
        wanted = instances_after_next_round(len(names), width, target, cap)
        known = f"known to ±{100 * width:.3g}%" if math.isfinite(width) else "not known yet"
        next_step = f" Adding {wanted - len(names):,}." if wanted > len(names) else ""
        say(f"{counted(len(names), 'instance')}: the effects are {known}; the aim is ±{100 * target:g}%.{next_step}")
        if wanted == len(names):
            return plan, Precision(target, bool(width <= target), cap)
        names += _more_generated(names, wanted - len(names))
        plan = Plan(plan.study.on_instances(names))


def _cap(plan: Plan, count: int) -> int:
    """The user's, or less where a study's own limits come first. A swept parameter multiplies the instances."""
    limits = MAX_INSTANCES * count // len(plan.instances), MAX_RUNS * count // len(plan.runs)
    return min(plan.study.settings.max_instances, *limits)


def _more_generated(names: list[str], count: int) -> list[str]:
    last = max((int(found[1]) for name in names if (found := _GENERATED.fullmatch(name))), default=0)
    return [f"generated_{number}" for number in range(last + 1, last + 1 + count)]
