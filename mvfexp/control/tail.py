"""The tail problem: the whole problem again from a given state, with any number of epochs and a free closing time.

Candidates are read off the value table and polished on exact arcs, and the best one's small cycles are then revised.
This is a heuristic with no certificate. Its answer depends on the state and the time left alone.
"""

import math
from collections.abc import Iterator

import numpy as np

from mvfexp.control.polish import polish
from mvfexp.control.readout import read_plan
from mvfexp.control.revisions import revisions
from mvfexp.control.stages import State, plan_rows
from mvfexp.control.table import SMALLEST_EXIT, value_table
from mvfexp.model.compiled import Floats
from mvfexp.model.meter import charge
from mvfexp.model.scales import Model

# Each number of pulses is a local optimum. Reading the table as if the time left were a little different varies it.
_SHIFTS = (0.0, -0.1, 0.1, -0.3, 0.3)
_PRECISION = 1e-12
_WORTH_REVISING = 1e-9


def solve_tail(model: Model, state: State, enough: float = math.inf, fineness: int = 1) -> Floats:
    """The rows of the best tail found, or of the first whose value is above `enough`."""
    return plan_rows(model, best_plan(model, state, enough, fineness), state)


def best_plan(model: Model, state: State, enough: float = math.inf, fineness: int = 1) -> Floats:
    best, best_value = np.empty((0, 11)), 0.0

    def improves(plan: Floats, margin: float) -> bool:
        nonlocal best, best_value
        course, value, evaluations = polish(model, plan, state, enough, _PRECISION * model.horizon)
        charge(evaluations)
        if better := value > best_value + margin * model.horizon:
            best, best_value = course, value
        return better

    for plan in _candidates(model, state, fineness):
        if improves(plan, _PRECISION) and best_value > enough:
            break
    while best_value <= enough and any(improves(plan, _WORTH_REVISING) for plan in revisions(model, best, state)):
        pass
    return np.ascontiguousarray(best[:, :3])


def _candidates(model: Model, state: State, fineness: int) -> Iterator[Floats]:
    """Plans with different sequences of stages."""
    table, (left, y, w) = value_table(model, fineness), state
    seen = set()
    for shift in _SHIFTS:
        plan, evaluations = read_plan(model, table, (left + shift * min(1.0, left), y, w), SMALLEST_EXIT)
        charge(evaluations)
        if (kinds := plan[:, 0].tobytes()) not in seen:
            seen.add(kinds)
            yield plan
