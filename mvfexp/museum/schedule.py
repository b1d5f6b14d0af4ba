"""A policy as text: what it earns and costs, its advertising schedule, and how near to the optimum it is."""

from itertools import groupby

import pandas as pd

from mvfexp.formats import rounded_up
from mvfexp.museum.bound.certify import Bound
from mvfexp.museum.model.policy import Policy

_ROUNDING = 1e-12


def describe_policy(policy: Policy) -> str:
    instance = policy.instance
    closing = "at the horizon" if instance.T_bar == policy.T else f"before the horizon, {instance.T_bar:g}"
    lines = [
        f"J = {policy.J:.10g}",
        f"T = {policy.T:.6g}: the exhibition closes {closing}.",
        f"Total spend on advertising: {policy.spend:.6g}",
        f"Total visitors: {policy.visitors:.6g}",
        "",
        _schedule(policy),
        "",
    ]
    if any(arc.control == "hold" for arc in policy.arcs):
        lines.append("A hold keeps attendance level: its spend goes out at the rate v = -w/b, which changes evenly.")
    broken = ", ".join(policy.broken_conditions) or "none"
    return "\n".join([*lines, f"Of the paper's admissibility conditions i-iv, it breaks: {broken}."])


def describe_bound(policy: Policy, bound: Bound) -> str:
    ceiling = f"no policy earns more than {rounded_up(bound.value, 10)}"
    if not 0 < policy.J <= bound.value:
        return f"It is proved that {ceiling}, so the J above is wrong. That is a fault of mvfexp."
    return f"This policy is optimal to within {rounded_up(100 * (bound.value / policy.J - 1), 2)}%: {ceiling}."


def _schedule(policy: Policy) -> str:
    instance, rows = policy.instance, []
    # A solver may write one stretch of advertising as several arcs.
    with_spends = zip(policy.arcs, policy.arc_spends, strict=True)
    for (regime, control), stretch in groupby(with_spends, key=lambda pair: (pair[0].regime, pair[0].control)):
        arcs, spends = zip(*stretch, strict=True)
        first, duration, spend = arcs[0], sum(arc.duration for arc in arcs), sum(spends)
        reputation = _without_noise(instance.a_x * first.x, instance.a_z * first.z)
        v = _hold(-reputation / instance.b, spend / duration, instance.v_bar) if control == "hold" else f"{control:.6g}"
        rows.append(
            {
                "from t": first.t,
                "duration": duration,
                "regime": regime,
                "advertising v": v,
                "attendance y": first.y,
                "reputation w": reputation,
                "spend": spend,
            }
        )
    return pd.DataFrame(rows).to_string(index=False, float_format="{:.6g}".format, col_space=11)


def _hold(first: float, mean: float, v_bar: float) -> str:
    """On a hold v is linear in time, so its first value and its mean give its last."""
    first, last = (v if v > _ROUNDING * v_bar else 0.0 for v in (first, 2 * mean - first))
    return f"hold {first:.4g} to {last:.4g}"


def _without_noise(gained: float, lost: float) -> float:
    """At a rest the two cancel, but for rounding."""
    return 0.0 if abs(gained - lost) <= _ROUNDING * gained else gained - lost
