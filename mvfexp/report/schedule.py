"""A policy as text: what it earns, and its advertising schedule."""

from itertools import groupby

import pandas as pd

from mvfexp.model.policy import Policy


def describe_policy(policy: Policy) -> str:
    instance = policy.instance
    closing = "at the horizon" if instance.T_bar == policy.T else f"before the horizon, {instance.T_bar:g}"
    lines = [f"J = {policy.J:.10g}", f"T = {policy.T:.6g}: the exhibition closes {closing}.", "", _schedule(policy), ""]
    if any(arc.control == "hold" for arc in policy.arcs):
        lines.append("A hold keeps attendance level, with v = -w/b.")
    broken = ", ".join(policy.broken_conditions) or "none"
    return "\n".join([*lines, f"Of the paper's admissibility conditions i-iv, it breaks: {broken}."])


def _schedule(policy: Policy) -> str:
    instance, rows = policy.instance, []
    # A solver may write one stretch of advertising as several arcs.
    for (regime, control), arcs in groupby(policy.arcs, key=lambda arc: (arc.regime, arc.control)):
        first, *others = arcs
        rows.append(
            {
                "from t": first.t,
                "duration": first.duration + sum(arc.duration for arc in others),
                "regime": regime,
                "advertising v": control if isinstance(control, str) else f"{control:.6g}",
                "attendance y": first.y,
                "reputation w": _without_noise(instance.a_x * first.x, instance.a_z * first.z),
            }
        )
    return pd.DataFrame(rows).to_string(index=False, float_format="{:.6g}".format, col_space=11)


def _without_noise(gained: float, lost: float) -> float:
    """At a rest the two cancel, but for rounding."""
    return 0.0 if abs(gained - lost) <= 1e-12 * gained else gained - lost
