"""The walk on the museum: intervals are its parts, and compiled solvers find its moves."""

import math
from collections.abc import Iterator

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.museum.control.moves import Move
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.search.chain import Chain, Interval, Splice
from mvfexp.museum.search.result import GAIN, J_AFTER, STEP_WIDTH
from mvfexp.museum.search.solvers import Answer, AtRandom, Solver, as_move, tail_solver
from mvfexp.search.ledger import BudgetSpentError, Ledger
from mvfexp.search.walk import ListUpdate, Observer, Step, Walk


class IntervalWalk(Walk):
    def __init__(
        self, ledger: Ledger, start: Policy, neighbourhood: Solver, list_update: ListUpdate, observe: Observer | None
    ) -> None:
        super().__init__(ledger, start.J, neighbourhood, observe)
        self._chain = Chain(start)
        self._solve_tail = tail_solver()
        self._time, self._benefit = start.instance.units.time, start.instance.units.benefit
        self._least_gain = ledger.tolerance * start.instance.J_scale
        self._last_solved = 0.0
        self.improvable = list_update(self._chain.intervals())

    @property
    def solution(self) -> Policy:
        return self._chain.policy()

    @property
    def policy(self) -> Policy:
        return self.solution

    def optimum(self, interval: Interval) -> Move | None:
        return self._examine(interval, math.inf, self._least_gain)

    def first_better(self, interval: Interval) -> Move | None:
        return self._examine(interval, self._least_gain, self._least_gain)

    def at_random(self, interval: Interval, least: float, rng: Generator) -> Move | None:
        if self._takes_rng and not interval.is_final:
            return self._examine(interval, least, least, rng)
        return self._examine(interval, AtRandom(least, rng), least)

    def _make(self, part: Interval, move: Move, entry: int) -> Splice:
        ledger, change = self._ledger, self._chain.splice(part, move)
        self.J = self._chain.J
        for gone in change.gone:
            self._open.pop(gone, None)
        ledger.log[entry + GAIN], ledger.log[J_AFTER - STEP_WIDTH] = move.gain * self._benefit, self.J
        place = "tail" if part.is_final else "cycle", change.start * self._time, change.end * self._time
        ledger.record(self.J, place, self._last_solved)
        return change

    def _valued_solution(self) -> tuple[Policy, float]:
        return self.solution, self.solution.J

    def _examine(self, interval: Interval, enough: float, least: float, rng: Generator | None = None) -> Move | None:
        ledger, meter = self._ledger, self._ledger.meter
        if ledger.exhausted:
            raise BudgetSpentError
        if not interval.is_current:
            raise InputError(f"{interval} is no longer an interval of the policy. A list must discard what is gone.")
        before, started = meter.evaluations, ledger.watch.read()
        solve = self._solve_tail if interval.is_final else self._neighbourhood
        answer = solve(interval, enough) if rng is None else solve(interval, enough, rng=rng)
        move = answer if answer is None or isinstance(answer, Move) else self._taken(interval, answer, enough)
        self._last_solved = now = ledger.watch.read()
        meter.subproblems += 1
        affordable = meter.evaluations <= ledger.last_reading or ledger.settle()
        log, cost = ledger.log, meter.evaluations - before
        if move is not None and affordable and move.gain > least / self._benefit:
            self._open[interval] = move, len(log)
        else:
            move = None
        start, end = interval.scaled_start * self._time, interval.scaled_epochs[-1].end * self._time
        log += start, end, interval.is_final, len(self.improvable.candidates), 0.0, self.J, cost, now - started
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
            if ledger.meter.evaluations > ledger.last_reading or (ledger.deadline < math.inf and ledger.exhausted):
                break
        return best
