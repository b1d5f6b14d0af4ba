"""The tail problem: the whole problem again from a given state, with any number of epochs and a free closing time.

Candidates are read off the value table and polished on exact arcs, and the best one's small cycles are then revised.
This is a heuristic with no certificate. Its answer depends on the state and the time left alone.
"""

import math
from collections.abc import Iterator

import numpy as np

from mvfexp.control.plans.stages import State, plan_rows
from mvfexp.control.tail.ddp import COURSE_COLUMNS, W, polish
from mvfexp.control.tail.restructure import SMALL, revisions, tidied, with_coasting
from mvfexp.control.tail.rollout import SMALLEST_EXIT, read_plan
from mvfexp.control.tail.value_table import Table, value_table
from mvfexp.model.compiled import Floats
from mvfexp.model.meter import charge
from mvfexp.model.rows import VALUE
from mvfexp.model.scales import Model

# Each number of pulses is a local optimum. Reading the table as if the time left were a little different varies it.
_SHIFTS = (0.0, -0.1, 0.1, -0.3, 0.3)
_PRECISION = 1e-12
_WORTH_REVISING = 1e-9
_MANY_SMALL_STAGES = 10


def solve_tail(model: Model, state: State, enough: float = math.inf, fineness: int = 1) -> Floats:
    """The rows of the best tail found, or of the first whose value is above `enough`."""
    return plan_rows(model, best_plan(model, state, enough, fineness), state)


def best_plan(model: Model, state: State, enough: float = math.inf, fineness: int = 1) -> Floats:
    table = value_table(model, fineness)
    course, value = _climb(model, table, state, SMALLEST_EXIT, enough)
    if value > enough:
        return np.ascontiguousarray(course[:, :3])
    plans = [with_coasting(model, course, state)]
    # The table can hardly tell a long run of small cycles from a rest, so the rest is tried too.
    if np.count_nonzero(np.abs(course[:, W]) < SMALL) > _MANY_SMALL_STAGES:
        plans.append(with_coasting(model, _climb(model, table, state, SMALL, enough)[0], state))
        charge(sum(map(len, plans)))
        return max(plans, key=lambda plan: plan_rows(model, plan, state)[:, VALUE].sum())
    return plans[0]


def _climb(model: Model, table: Table, state: State, smallest: float, enough: float) -> tuple[Floats, float]:
    best, best_value = np.empty((0, COURSE_COLUMNS)), 0.0

    def improves(plan: Floats, margin: float) -> bool:
        nonlocal best, best_value
        course, value, evaluations = polish(model, plan, state, enough, _PRECISION * model.horizon * (1 + len(plan)))
        charge(evaluations)
        if better := value > best_value + margin * model.horizon:
            best, best_value = course, value
            # Fewer stages are preferred even at a loss within the precision.
            if len(tidy := tidied(model, course)) < len(course):
                improves(np.ascontiguousarray(tidy[:, :3]), -_WORTH_REVISING / 10)
        return better

    for plan in _candidates(model, table, state, smallest):
        if improves(plan, _PRECISION) and best_value > enough:
            break
    while best_value <= enough and any(improves(plan, _WORTH_REVISING) for plan in revisions(model, best, state)):
        pass
    return best, best_value


def _candidates(model: Model, table: Table, state: State, smallest: float) -> Iterator[Floats]:
    """Plans with different sequences of stages."""
    left, y, w = state
    seen = set()
    for shift in _SHIFTS:
        plan, evaluations = read_plan(model, table, (left + shift * min(1.0, left), y, w), smallest)
        charge(evaluations)
        if (kinds := plan[:, 0].tobytes()) not in seen:
            seen.add(kinds)
            yield plan
        # Among so many short stages, one more or less makes no difference.
        if len(plan) > 50 + 4 * left:
            return
