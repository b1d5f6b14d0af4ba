"""The tail problem: the whole problem again from a given state, with any number of epochs and a free closing time.

Plans are rolled out from the value table and optimised on exact arcs, and the best one is then restructured.
This is a heuristic with no certificate. Its answer depends on the state and the time left alone.
"""

import math
from collections.abc import Iterator

import numpy as np

from mvfexp.meter import charge
from mvfexp.museum.control.numerics.tolerances import SMALL_EXIT, SMALLEST_EXIT
from mvfexp.museum.control.plans.stages import PAUSE, PULSE, RISE, SETTLE, State, plan_rows
from mvfexp.museum.control.tail.ddp import optimise_plan
from mvfexp.museum.control.tail.restructure import restructured_plans, tidied
from mvfexp.museum.control.tail.rests import with_coasting
from mvfexp.museum.control.tail.rollout import roll_out
from mvfexp.museum.control.tail.trajectory import ENTRY_W, TRAJECTORY_COLUMNS
from mvfexp.museum.control.tail.value_table import Table, value_table
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.rows import VALUE
from mvfexp.museum.model.scales import Model

# Each number of pulses is a local optimum. Reading the table as if the time left were a little different varies it.
_SHIFTS = (0.0, -0.1, 0.1, -0.3, 0.3)
_PRECISION = 1e-12
_WORTH_RESTRUCTURING = 1e-9
_MANY_SMALL_STAGES = 10
_MOST_UNSEEN_CYCLES = 2000


def solve_tail(model: Model, state: State, fineness: int = 1) -> Floats:
    """The rows of the best tail found."""
    return plan_rows(model, best_plan(model, state, fineness), state)


def best_plan(model: Model, state: State, fineness: int = 1) -> Floats:
    *_, plan = _Climb(model, state, fineness, 0.0, math.inf).plans()
    return plan


def better_tails(model: Model, state: State, to_beat: float, step: float) -> Iterator[Floats]:
    """The rows of ever better tails, each more than `step` above `to_beat` and the one before; and last of the best."""
    return (plan_rows(model, plan, state) for plan in _Climb(model, state, 1, to_beat, step).plans())


class _Climb:
    """The search for the best plan. It pauses to yield each plan that is enough, which raises what is enough."""

    def __init__(self, model: Model, state: State, fineness: int, to_beat: float, step: float) -> None:
        self._model, self._state, self._table = model, state, value_table(model, fineness)
        self._enough, self._step = to_beat + step, step

    def plans(self) -> Iterator[Floats]:
        model, state = self._model, self._state
        yield from self._ascend(SMALLEST_EXIT)
        plan = with_coasting(model, self._trajectory, state)
        # The table can hardly tell a long run of small cycles from a rest, so the rest is tried too.
        if np.count_nonzero(np.abs(self._trajectory[:, ENTRY_W]) < SMALL_EXIT) > _MANY_SMALL_STAGES:
            yield from self._ascend(SMALL_EXIT)
            resting = with_coasting(model, self._trajectory, state)
            charge(len(plan) + len(resting))
            plan = max(plan, resting, key=lambda each: plan_rows(model, each, state)[:, VALUE].sum())
        yield plan

    def _ascend(self, smallest: float) -> Iterator[Floats]:
        """Leaves in `_trajectory` the best of the table's plans, restructured for as long as that gains."""
        self._trajectory, self._value = np.empty((0, TRAJECTORY_COLUMNS)), 0.0
        for plan in _candidates(self._model, self._table, self._state, smallest):
            if self._improves(plan, _PRECISION):
                yield from self._while_enough()
        while any(
            self._improves(plan, _WORTH_RESTRUCTURING)
            for plan in restructured_plans(self._model, self._trajectory, self._state)
        ):
            yield from self._while_enough()

    def _while_enough(self) -> Iterator[Floats]:
        """`optimise_plan` stops at a trajectory that is enough, so it goes on from each."""
        while self._value > self._enough:
            yield np.ascontiguousarray(self._trajectory[:, :3])
            self._enough = self._value + self._step
            self._improves(self._trajectory, 0.0)

    def _improves(self, plan: Floats, margin: float) -> bool:
        """Optimise the plan, and keep it if it beats the trajectory by `margin`, a share of α·ȳ·T̄."""
        model = self._model
        (trajectory, value), before = self._optimised(plan), -math.inf
        # Where advertising is very dear, settling from even a small cycle can cost more than the whole tail earns.
        # So a plan that loses coasts further first, for as long as that gains.
        while before + _WORTH_RESTRUCTURING * model.horizon < value < 0:
            if len(coasting := with_coasting(model, trajectory, self._state)) == len(trajectory):
                break
            before, (trajectory, value) = value, self._optimised(coasting)
        if better := value > self._value + margin * model.horizon:
            self._trajectory, self._value = trajectory, value
            # Fewer stages are preferred even at a loss within the precision.
            if len(tidy := tidied(model, trajectory)) < len(trajectory):
                self._improves(np.ascontiguousarray(tidy[:, :3]), -_WORTH_RESTRUCTURING / 10)
        return better

    def _optimised(self, plan: Floats) -> tuple[Floats, float]:
        precision = _PRECISION * self._model.horizon * (1 + len(plan))
        trajectory, value, evaluations = optimise_plan(self._model, plan, self._state, self._enough, precision)
        charge(evaluations)
        return trajectory, value


def _candidates(model: Model, table: Table, state: State, smallest: float) -> Iterator[Floats]:
    """Plans with different sequences of stages."""
    left, y, w = state
    if y < 1 and (size := math.sqrt(1 - y * y)) < 2 * SMALLEST_EXIT:
        # The opening is so near the threshold that the table cannot see the cycles which follow it for free.
        cycles = [(RISE, 1.0, 0.0), (PULSE, 0.0, 0.0)] * min(math.ceil(left / size), _MOST_UNSEEN_CYCLES)
        yield np.array([*cycles, (SETTLE, 0.0, 0.0), (PAUSE, 1.0, 0.0)])
    seen = set()
    for shift in _SHIFTS:
        plan, evaluations = roll_out(model, table, (left + shift * min(1.0, left), y, w), smallest)
        charge(evaluations)
        if (kinds := plan[:, 0].tobytes()) not in seen:
            seen.add(kinds)
            yield plan
        # Among so many short stages, one more or less makes no difference.
        if len(plan) > 50 + 4 * left:
            return
