"""The walk on a problem that has the methods `parts`, `moves` and `apply`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from numpy.random import Generator

from mvfexp.clock import off_the_clock
from mvfexp.errors import InputError
from mvfexp.search.improvable import Change, Part
from mvfexp.search.ledger import BudgetSpentError, Ledger
from mvfexp.search.result import SearchResult
from mvfexp.search.solutions import copy_of, value_of
from mvfexp.search.walk import ListUpdate, Observer, Step, Walk

Moves = Callable[..., Iterable[tuple[float, Any]]]

# Cheap subproblems come by the million, and the log of later ones would fill the memory.
MOST_LOGGED_STEPS = 1_000_000
_WIDTH = len(SearchResult.step_names)
_GAIN, _J_AFTER = map(SearchResult.step_names.index, ("gain", "J"))
_A_MOVE = ("move",)
# False gains can lead round in a circle for ever. So they are checked after this many moves, and whenever that doubles.
_FIRST_CHECK = 1024
# Rounding may part the sum of the gains from the value by these shares of all gains and of the value.
_GAINS_ROUNDING, _VALUE_ROUNDING = 1e-6, 1e-9


@dataclass(slots=True)
class GainingMove:
    gain: float
    # As the problem gave it.
    move: Any


class PartsWalk(Walk):
    """`apply` may change the solution in place, so the walk works on a copy of its start."""

    def __init__(
        self, ledger: Ledger, start: Any, J: float, moves: Moves, list_update: ListUpdate, observe: Observer | None
    ) -> None:
        super().__init__(ledger, J, moves, observe)
        self._instance, self._solution = ledger.instance, copy_of(start)
        self._meter, self._log = ledger.meter, ledger.log
        self._has_budget = min(ledger.last_reading, ledger.deadline, ledger.max_iterations) < math.inf
        self._least_gain = ledger.tolerance * abs(J)
        # The first value; and since then, the number of moves and the sum of their gains' sizes.
        self._first_J, self._made, self._travelled = J, 0, 0.0
        self._next_check, self._made_when_listed = _FIRST_CHECK, 0
        self.improvable = list_update(self._all_parts())
        self._waiting = self.improvable.candidates.by_age

    @property
    def solution(self) -> Any:
        return copy_of(self._solution)

    def optimum(self, interval: Part) -> GainingMove | None:
        return self._examine(interval, self._neighbourhood, self._least_gain, False)

    def first_better(self, interval: Part) -> GainingMove | None:
        return self._examine(interval, self._neighbourhood, self._least_gain, True)

    def at_random(self, interval: Part, least: float, rng: Generator) -> GainingMove | None:
        def drawn(solution: Any, part: Part) -> Iterable[tuple[float, Any]]:
            return islice(self._neighbourhood(solution, part, rng=rng), 1)

        def one_of_all(solution: Any, part: Part) -> Iterable[tuple[float, Any]]:
            answers = list(self._within_budget(self._neighbourhood(solution, part)))
            self._meter.evaluations += max(len(answers) - 1, 0)
            return [answers[int(rng.random() * len(answers))]] if answers else []

        return self._examine(interval, drawn if self._takes_rng else one_of_all, least, True)

    def list_again(self) -> bool:
        if not self.improvable.lists_again or self._made == self._made_when_listed:
            return False
        self._made_when_listed = self._made
        self.improvable.add_all(self._all_parts())
        return True

    def _examine(self, part: Part, moves: Moves, least: float, takes_first: bool) -> GainingMove | None:
        meter, log = self._meter, self._log
        if self._has_budget and self._ledger.exhausted:
            raise BudgetSpentError
        before, count, top = meter.evaluations, 0, least
        answers = moves(self._solution, part)
        try:
            for gain, move in self._within_budget(answers) if self._has_budget else answers:
                count += 1
                # Unlike `gain > top`, this lets NaN in, so that it can be refused.
                if not gain <= top:
                    top, chosen = gain, move
                    if takes_first or gain != gain:
                        break
        except (TypeError, ValueError) as error:
            _refuse_answer_if_ours(error, "`moves` must yield pairs (gain, move), with a number as the gain")
            raise
        meter.evaluations += count
        meter.subproblems += 1
        affordable = not self._has_budget or meter.evaluations <= self._ledger.last_reading or self._ledger.settle()
        found = None
        if top is not least and affordable:
            if not math.isfinite(top):
                raise InputError(f"`moves` gave the gain {top} for the part {part!r}, but must give a finite number.")
            found = GainingMove(float(top), chosen)
            self._open[part] = found, len(log)
        if meter.subproblems <= MOST_LOGGED_STEPS:
            log += part, len(self._waiting), 0.0, self.J, meter.evaluations - before
        if self._observe is not None:
            self._observe(Step(part, found.gain if found else 0.0, meter.evaluations - before))
        if not affordable:
            raise BudgetSpentError
        return found

    def _within_budget(self, answers: Iterable[tuple[float, Any]]) -> Iterable[tuple[float, Any]]:
        """One more than the budget pays for shows that the subproblem did not fit."""
        left = self._ledger.last_reading - self._meter.evaluations
        return answers if left == math.inf else islice(answers, max(int(left), 0) + 1)

    def _make(self, part: Part, move: GainingMove, entry: int) -> Change:
        ledger, gain, still_open = self._ledger, move.gain, self._open
        answer = self._instance.apply(self._solution, move.move)
        try:
            self._solution, disturbed = answer
            # The moves that were found on other parts belong to the old solution, so those parts are examined again.
            del still_open[part]
            new = sorted({*disturbed, *still_open} if still_open else disturbed)
        except (TypeError, ValueError) as error:
            _refuse_answer_if_ours(error, "`apply` must return (solution, the parts to list again)")
            raise
        still_open.clear()
        self.J = J = self.J + ledger.sign * gain
        self._least_gain = ledger.tolerance * abs(J)
        if entry < len(self._log):
            self._log[entry + _GAIN], self._log[_J_AFTER - _WIDTH] = gain, J
        ledger.record(J, _A_MOVE, ledger.watch.read())
        self._made += 1
        self._travelled += abs(gain)
        if self._made == self._next_check:
            self._next_check *= 2
            self._checked_value()
        return Change(part, (part,), new)

    def _valued_solution(self) -> tuple[Any, float]:
        return self.solution, self._checked_value()

    def _checked_value(self) -> float:
        with off_the_clock():
            J = value_of(self._instance, self._solution)
        allowed = _GAINS_ROUNDING * self._travelled + _VALUE_ROUNDING * max(abs(self._first_J), abs(self.J))
        if not abs(J - self.J) <= allowed:
            better = "higher" if self._instance.maximise else "lower"
            raise InputError(
                f"The gains that `moves` gave do not add up: from J = {self._first_J:.10g}, {self._made:,} of them "
                f"lead to {self.J:.10g}, but the solution's value is {J:.10g}. A gain must be by how much {better} "
                "`value` is after `apply`."
            )
        return J

    def _all_parts(self) -> list[Part]:
        parts: Any = self._instance.parts(self._solution)
        try:
            # NumPy's numbers compare ten times as slowly as Python's.
            keys = sorted(dict.fromkeys(parts.tolist() if hasattr(parts, "tolist") else parts))
            if keys and isinstance(keys[0], frozenset):
                raise TypeError("sets have no order, so use sorted tuples")
        except TypeError as error:
            _refuse_answer_if_ours(error, "`parts` must give keys that can be sorted and hashed")
            raise
        return keys


def _refuse_answer_if_ours(error: Exception, rule: str) -> None:
    """An error that arose in our own line comes from the form of the answer. Any other is the problem's own."""
    if error.__traceback__ and error.__traceback__.tb_next is None:
        raise InputError(f"{rule}: {error}.") from error
