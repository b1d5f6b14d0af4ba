"""The walk on the museum: intervals are its parts, and compiled solvers find its moves."""

import math
from collections.abc import Iterable, Iterator

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.museum.control.moves import Move
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.search.chain import Chain, Interval, Splice
from mvfexp.museum.search.solvers import Answer, AtRandom, as_move, tail_solver
from mvfexp.search.ledger import Saved
from mvfexp.search.result import Origin
from mvfexp.search.tolerance import DEFAULT_TOLERANCE
from mvfexp.search.walk import Walk


class IntervalWalk(Walk):
    @property
    def solution(self) -> Policy:
        return self._chain.policy()

    @property
    def policy(self) -> Policy:
        return self.solution

    @property
    def parts(self) -> list[Interval]:
        return self._chain.intervals()

    def optimum(self, interval: Interval) -> Move | None:
        return self._examine(interval, math.inf, self._least_gain)

    def first_better(self, interval: Interval) -> Move | None:
        return self._examine(interval, self._least_gain, self._least_gain)

    def at_random(self, interval: Interval, least: float, rng: Generator) -> Move | None:
        if self._takes_rng and not interval.is_final:
            return self._examine(interval, least, least, rng)
        return self._examine(interval, AtRandom(least, rng), least)

    def save(self) -> Saved:
        return Saved(policy := self.solution, policy.J)

    def gain_since(self, saved: Saved) -> float:
        """A policy knows its own J, so no sum of gains is needed."""
        return self.solution.J - saved.J

    def _stand_on(self, saved: Saved, parts: Iterable[Interval] | None) -> None:
        """An interval belongs to one policy's chain, so either all are listed or none."""
        instance = saved.solution.instance
        self.J, self._chain, self._solve_tail = saved.J, Chain(saved.solution), tail_solver()
        self._time, self._gain_unit = instance.units.time, instance.units.benefit
        self._least_gain = (self._ledger.tolerance or DEFAULT_TOLERANCE) * instance.J_scale
        self.improvable = self._list_update([] if parts == () else self.parts)

    def _make(self, part: Interval, move: Move) -> tuple[Splice, Origin]:
        change = self._chain.splice(part, move)
        self.J = self._chain.J
        for gone in change.gone:
            self._open.pop(gone, None)
        return change, ("tail" if part.is_final else "cycle", change.start * self._time, change.end * self._time)

    def _examine(self, interval: Interval, enough: float, least: float, rng: Generator | None = None) -> Move | None:
        reading, watch = self._begin_subproblem(), self._ledger.watch
        if not interval.is_current:
            raise InputError(f"{interval} is no longer an interval of the policy. A list must discard what is gone.")
        solve, started = self._solve_tail if interval.is_final else self._neighbourhood, watch.read()
        answer = solve(interval, enough) if rng is None else solve(interval, enough, rng=rng)
        move = answer if answer is None or isinstance(answer, Move) else self._taken(interval, answer, enough)
        seconds = watch.read() - started
        found = [move] if move is not None and move.gain > least / self._gain_unit else []
        start, end = interval.scaled_start * self._time, interval.scaled_epochs[-1].end * self._time
        self._end_subproblem(interval, found, reading, start, end, interval.is_final, seconds)
        return move if found else None

    def _taken(self, interval: Interval, answers: Answer | Iterator[Answer], enough: float) -> Move | None:
        """The first answer that gains more than `enough`, or else the best."""
        best, ledger = None, self._ledger
        for answer in answers if isinstance(answers, Iterator) else (answers,):
            move = as_move(interval, answer)
            if move is not None and (best is None or move.gain >= best.gain):
                best = move
                if move.gain > enough / self._gain_unit:
                    break
            if ledger.meter.evaluations > ledger.last_reading or (ledger.deadline < math.inf and ledger.exhausted):
                break
        return best
