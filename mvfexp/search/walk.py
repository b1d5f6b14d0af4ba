"""A walk from policy to policy: pose an interval's subproblem, count the work, keep to the budget, and make a move."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.museum.control.moves import Move
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.search.chain import Chain, Interval
from mvfexp.museum.search.solvers import Answer, AtRandom, Solver, as_move, tail_solver
from mvfexp.search.improvable import Improvable
from mvfexp.search.ledger import BudgetSpentError, Ledger, clock
from mvfexp.search.result import GAIN, J_AFTER, STEP_WIDTH

ListUpdate = Callable[[list[Interval]], Improvable]


class Step(NamedTuple):
    """A subproblem, as a choice rule observes it. The gain in J is 0 if there is no move."""

    interval: Interval
    gain: float
    evaluations: int


class Walk:
    """Use it in a `with` block, which ends quietly when the budget does. `improvable` is its list of intervals."""

    def __init__(
        self,
        ledger: Ledger,
        start: Policy,
        neighbourhood: Solver,
        list_update: ListUpdate,
        observe: Callable[[Step], object] | None = None,
    ) -> None:
        self._ledger, self._chain, self._observe = ledger, Chain(start), observe
        self._solve_cycle, self._solve_tail = neighbourhood, tail_solver()
        self._time, self._benefit = start.instance.units.time, start.instance.units.benefit
        self._least_gain = ledger.tolerance * start.instance.J_scale
        # The moves that may still be made, each with its subproblem's place in the step log.
        self._open: dict[Interval, tuple[Move, int]] = {}
        self._last_solved, self._has_moved = 0.0, False
        self.improvable = list_update(self._chain.intervals())

    @property
    def policy(self) -> Policy:
        return self._chain.policy()

    def optimum(self, interval: Interval) -> Move | None:
        """The solver's best move, if it gains more than the tolerance."""
        return self._examine(interval, math.inf, self._least_gain)

    def first_better(self, interval: Interval) -> Move | None:
        """The solver's first move that gains more than the tolerance."""
        return self._examine(interval, self._least_gain, self._least_gain)

    def at_random(self, interval: Interval, least: float, rng: Generator) -> Move | None:
        """A random move, if it gains more than `least`, which may be below 0."""
        return self._examine(interval, AtRandom(least, rng), least)

    def move(self, interval: Interval, move: Move) -> None:
        """Splice the move in, and update the list."""
        ledger, chain, still_open = self._ledger, self._chain, self._open
        found, entry = still_open.get(interval, (None, 0))
        if found is not move:
            raise InputError(f"The move on {interval} must be the last one found there, with the interval unchanged.")
        if move.gain < 0 and ledger.best_J <= chain.J:
            self._keep_policy()
        change, self._has_moved = chain.splice(interval, move), True
        for gone in change.gone:
            still_open.pop(gone, None)
        ledger.log[entry + GAIN], ledger.log[J_AFTER - STEP_WIDTH] = move.gain * self._benefit, chain.J
        kind = "tail" if interval.is_final else "cycle"
        ledger.record(chain.J, kind, change.start * self._time, change.end * self._time, self._last_solved)
        self.improvable.update(change)
        if ledger.iterations >= ledger.max_iterations:
            raise BudgetSpentError

    def _examine(self, interval: Interval, enough: float, least: float) -> Move | None:
        ledger, meter = self._ledger, self._ledger.meter
        if ledger.exhausted:
            raise BudgetSpentError
        if not interval.is_current:
            raise InputError(f"{interval} is no longer an interval of the policy. A list must discard what is gone.")
        before, started = meter.evaluations, clock()
        answer = (self._solve_tail if interval.is_final else self._solve_cycle)(interval, enough)
        move = answer if answer is None or isinstance(answer, Move) else self._taken(interval, answer, enough)
        self._last_solved = now = clock()
        affordable = meter.evaluations <= ledger.last_reading or ledger.settle()

        log, cost = ledger.log, meter.evaluations - before
        if move is not None and affordable and move.gain > least / self._benefit:
            self._open[interval] = move, len(log)
        else:
            move = None
        start, end = interval.scaled_start * self._time, interval.scaled_epochs[-1].end * self._time
        listed = len(self.improvable.candidates)
        log += start, end, interval.is_final, listed, 0.0, self._chain.J, cost, now - started
        if self._observe is not None:
            self._observe(Step(interval, 0.0 if move is None else move.gain * self._benefit, cost))
        if not affordable:
            raise BudgetSpentError
        return move

    def _taken(self, interval: Interval, answers: Answer | Iterator[Answer], enough: float) -> Move | None:
        """The first answer that gains more than `enough`, or else the best."""
        best, ledger = None, self._ledger
        for answer in answers if isinstance(answers, Iterator) else (answers,):
            move = as_move(interval, answer)
            if move is not None and (best is None or move.gain >= best.gain):
                best = move
                if move.gain > enough / self._benefit:
                    break
            if ledger.meter.evaluations > ledger.last_reading:
                break
        return best

    def _keep_policy(self) -> None:
        if self._has_moved:
            self._ledger.keep(self.policy)

    def __enter__(self) -> "Walk":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._keep_policy()
        return kind is BudgetSpentError
