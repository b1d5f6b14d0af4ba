"""Examine one interval: pose its subproblem, count the work, and keep to the budget."""

import math
from collections.abc import Sequence
from typing import Any

from mvfexp.control.moves import Move, move_to
from mvfexp.control.subproblems import replan_tail
from mvfexp.errors import InputError
from mvfexp.model.policy import replacement_rows
from mvfexp.search.chain import Interval
from mvfexp.search.neighbourhoods import Neighbourhood
from mvfexp.search.run import Run, clock


class BudgetSpentError(Exception):
    """The budget ran out before a subproblem was solved."""


class Examiner:
    def __init__(self, run: Run, neighbourhood: Neighbourhood) -> None:
        self._run, self._neighbourhood = run, neighbourhood
        self._benefit = run.instance.units.benefit
        self._least_gain = run._tolerance * run.instance.J_scale

    def optimum(self, interval: Interval) -> Move | None:
        return self.examine(interval, self._neighbourhood, math.inf, self._least_gain)

    def first_better(self, interval: Interval) -> Move | None:
        return self.examine(interval, self._neighbourhood, self._least_gain, self._least_gain)

    def examine(self, interval: Interval, neighbourhood: Neighbourhood, enough: float, least: float) -> Move | None:
        """The move, if it gains more than `least`. The solver stops at a gain above `enough`."""
        run, least = self._run, least / self._benefit
        if run.exhausted:
            raise BudgetSpentError
        before, started = run._meter.evaluations, clock()
        if interval.is_final:
            move = replan_tail(run.instance.model, interval._epochs, least, enough / self._benefit)
        else:
            answer = neighbourhood(interval, enough)
            move = answer if answer is None or isinstance(answer, Move) else _checked(interval, answer)
        affordable = run._settle_account()
        work = run._tails if interval.is_final else run._cycles
        work.seconds += clock() - started
        work.subproblems += 1
        work.evaluations += run._meter.evaluations - before
        if not affordable:
            raise BudgetSpentError
        return move if move is not None and move.gain > least else None


def _checked(interval: Interval, arcs: Sequence[Any]) -> Move:
    try:
        return move_to(replacement_rows(interval.instance, interval.arcs, arcs), interval._epochs)
    except ValueError as error:
        raise InputError(f"The neighbourhood's answer for {interval} is wrong: {error}") from None
