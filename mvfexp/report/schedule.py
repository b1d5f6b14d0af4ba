"""A policy as text: what it earns, and its advertising schedule with a row for each arc."""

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
    instance = policy.instance
    rows = [
        {
            "from t": arc.t,
            "duration": arc.duration,
            "regime": arc.regime,
            "advertising v": arc.control if isinstance(arc.control, str) else f"{arc.control:.6g}",
            "attendance y": arc.y,
            "reputation w": _without_noise(instance.a_x * arc.x, instance.a_z * arc.z),
        }
        for arc in policy.arcs
    ]
    return pd.DataFrame(rows).rename_axis(columns="arc").to_string(float_format="{:.6g}".format, col_space=11)


def _without_noise(gained: float, lost: float) -> float:
    """At a rest the two cancel, but for rounding."""
    return 0.0 if abs(gained - lost) <= 1e-12 * gained else gained - lost
