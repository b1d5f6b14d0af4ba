"""Check a policy from any source against the equations, arc by arc."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.museum.model.arcs import REGIMES, Arc, rows_from_arcs, visitors
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.instance import PARAMETERS, Instance
from mvfexp.museum.model.motion import CONGESTED, HOLD, NORMAL, REST
from mvfexp.museum.model.oscillator import half_period
from mvfexp.museum.model.rows import CONTROL, DURATION, REGIME, SHORTEST_ARC, VALUE, W_END, Y_END, W, Y

FORMAT = "mvf-policy/1"
# Relative to the instance's own scale of each quantity.
TOLERANCE = 1e-7
# How far the jumps at all the joints so far may have carried y and w.
_DRIFT = 1e-6
# Below the threshold, the congested equations would pay a bonus of κ and a push of g for each unit. This caps both.
_BONUS = 1e-5

# (t, x, y, z), in the user's units.
State = tuple[float, float, float, float]


def verify(policy: Mapping[str, Any]) -> float:
    """The J that a policy in the file format earns. Raises ValueError at the first thing that is wrong with it."""
    instance, _, _, rows = read_policy(policy)
    return float(rows[:, VALUE].sum()) * instance.units.benefit


def read_policy(policy: Mapping[str, Any]) -> tuple[Instance, float, tuple[Arc, ...], Floats]:
    """A checked policy's instance, declared J, arcs and rows."""
    if (version := _field("The policy", policy, "format")) != FORMAT:
        raise InputError(f"The policy's format is {reprlib.repr(version)}; this version of mvfexp reads {FORMAT!r}.")
    parameters = _field("The policy", policy, "instance")
    instance = Instance(**{name: _field("The policy's instance", parameters, name) for name in PARAMETERS})
    declared = finite_number("J", _field("The policy", policy, "J"))
    arcs = read_arcs(_field("The policy", policy, "arcs"))
    rows, (closing, *_) = check_arcs(instance, arcs, opening_state(instance))
    earned = float(rows[:, VALUE].sum()) * instance.units.benefit
    if not abs(earned - declared) <= TOLERANCE * max(abs(earned), instance.alpha * instance.y0 * closing):
        raise InputError(f"The policy declares J = {declared:.10g}, but its arcs earn {earned:.10g}.")
    return instance, declared, arcs, rows


def opening_state(instance: Instance) -> State:
    return 0.0, 0.0, instance.y0, 0.0


def read_arcs(entries: object) -> tuple[Arc, ...]:
    if not isinstance(entries, Iterable) or isinstance(entries, str | Mapping):
        raise InputError(f"arcs must be a list, not {type(entries).__name__}.")
    return tuple(_read_arc(f"arc {index}", entry) for index, entry in enumerate(entries))


def check_arcs(instance: Instance, arcs: Sequence[Arc], start: State) -> tuple[Floats, State]:
    """The rows of arcs that follow one another from `start`, and the state at which they end."""
    rows = rows_from_arcs(instance, arcs)
    if not arcs:
        return rows, start
    declared = np.array([(arc.t, arc.x, arc.y, arc.z) for arc in arcs])
    with np.errstate(all="ignore"):
        ends = _ends(instance, rows, declared, start[0])
        expected = np.vstack((start, ends[:-1]))
        faults = {
            "it starts at (t, x, y, z) = {declared}, but must start at {expected}": ~np.all(
                np.abs(declared - expected) <= _state_tolerance(instance), axis=1
            ),
            "the jumps in y and in a_x*x - a_z*z at the joints so far add up to more than rounding": _has_drifted(
                instance, rows, declared - expected
            ),
            **_faults_within(instance, arcs, rows),
            f"it ends after T_bar = {instance.T_bar:g}": ends[:, 0] > instance.T_bar * (1 + TOLERANCE),
        }
    if found := [
        (int(np.argmax(fault)), order, text) for order, (text, fault) in enumerate(faults.items()) if any(fault)
    ]:
        index, _, text = min(found)
        cause = text.format(declared=show(declared[index]), expected=show(expected[index]), y_end=ends[index, 2])
        raise InputError(f"arc {index} ({arcs[index].regime}, from t = {arcs[index].t:.9g}): {cause}.")
    return rows, tuple(ends[-1].tolist())


def _state_tolerance(instance: Instance) -> Floats:
    """How far two states (t, x, y, z) may differ and still be the same."""
    count = instance.y_bar * math.sqrt(max(instance.a_x, instance.a_z)) / min(instance.a_x, instance.a_z)
    return np.array([TOLERANCE * scale for scale in (instance.T_bar, count, instance.y_bar, count)])


def _has_drifted(instance: Instance, rows: Floats, jumps: Floats) -> Any:
    """Jumps that are each within the tolerance could add up to any gain. Those of rounded numbers cancel."""
    _, x, y, z = np.cumsum(jumps, axis=0).T
    w = (instance.a_x * x - instance.a_z * z) / instance.units.reputation
    return ~(np.maximum(np.abs(y / instance.y_bar), np.abs(w)) <= _DRIFT * _reach(instance, rows))


def _reach(instance: Instance, rows: Floats) -> Floats:
    """The share of ȳ that attendance has reached before each arc. While it is tiny, so is a jump that matters.

    It is at least what advertising could do in an arc that was too short to be written.
    """
    return np.clip(np.maximum.accumulate(rows[:, Y]), instance.model.B * SHORTEST_ARC / TOLERANCE, 1.0)


def show(state: State | Floats) -> str:
    return "(" + ", ".join(f"{entry:.9g}" for entry in state) + ")"


def _ends(instance: Instance, rows: Floats, starts: Floats, first_time: float) -> Floats:
    units = instance.units
    t = first_time + np.cumsum(rows[:, DURATION]) * units.time
    came = visitors(instance.model.rho, rows)
    x, z = starts[:, [1, 3]].T + came * units.visitors
    return np.column_stack((t, x, rows[:, Y_END] * units.attendance, z))


def _faults_within(instance: Instance, arcs: Sequence[Arc], rows: Floats) -> dict[str, Any]:
    """An arc that keeps the bounds at both ends keeps them in between, unless it swings out and back."""
    model, regime, holds = instance.model, rows[:, REGIME], rows[:, CONTROL] == HOLD
    constant = np.array([0.0 if arc.control == "hold" else arc.control for arc in arcs]) / instance.units.advertising
    u = np.where(holds, -rows[:, [W, W_END]].T, constant)
    # A hold's v is the difference of two large numbers, and a constant one is written as it is.
    scale = math.sqrt(max(1.0, model.rho))
    slack = TOLERANCE * np.where(holds, scale * _reach(instance, rows), min(scale, 10 * model.B))
    y = rows[:, [Y, Y_END]].T
    crowded = 1 - min(TOLERANCE, _BONUS / max(1.0, model.g, model.kappa))
    low = np.select([regime == NORMAL, regime == CONGESTED], [-TOLERANCE, crowded], 1 - TOLERANCE)
    high = np.where(regime == CONGESTED, np.inf, 1 + TOLERANCE)
    swings = (regime == CONGESTED) & ~holds & (rows[:, DURATION] >= half_period(model))
    return {
        "its duration is negative": rows[:, DURATION] < 0,
        "a rest has no advertising": (regime == REST) & (rows[:, CONTROL] != 0),
        f"its advertising leaves [0, v_bar = {instance.v_bar:g}]": np.any((u < -slack) | (u > model.B + slack), axis=0),
        "attendance leaves the arc's regime, and ends at y = {y_end:.9g}": swings
        | ~np.all((y >= low) & (y <= high), axis=0),
    }


def _read_arc(place: str, entry: Any) -> Arc:
    is_row = isinstance(entry, tuple | list) and len(entry) == len(Arc._fields)
    values = dict(zip(Arc._fields, entry, strict=True)) if is_row else entry
    regime, control = _field(place, values, "regime"), _field(place, values, "control")
    if regime not in REGIMES:
        raise InputError(f"{place}: regime = {reprlib.repr(regime)} must be one of {', '.join(REGIMES)}.")
    if control != "hold":
        control = finite_number(f'{place}: unless it is "hold", control', control)
    t, duration, x, y, z = (
        finite_number(f"{place}: {name}", _field(place, values, name)) for name in ("t", "duration", "x", "y", "z")
    )
    return Arc(t, duration, regime, control, x, y, z)


def _field(place: str, values: object, name: str) -> Any:
    if not isinstance(values, Mapping):
        raise InputError(f"{place} must map names to values, not be a {type(values).__name__}.")
    if name not in values:
        raise InputError(f"{place} has no {name!r}.")
    return values[name]
