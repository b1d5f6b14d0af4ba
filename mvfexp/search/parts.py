"""The walk on a problem that has the methods `parts`, `moves` and `apply`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.moves import Moves
from mvfexp.search.improvable import Change, Part
from mvfexp.search.ledger import Ledger, Saved
from mvfexp.search.result import Origin
from mvfexp.search.walk import ListUpdate, Walk

Answers = Iterable[tuple[float, Any]]

# Cheap subproblems come by the million, and the log of later ones would fill the memory.
MOST_LOGGED_STEPS = 1_000_000
_A_MOVE = ("move",)
_PAIRS = "`moves` must yield pairs (gain, move), with a number as the gain"
# False gains can lead round in a circle for ever. So they are checked after this many moves, and whenever that doubles.
_FIRST_CHECK = 64
# Rounding may part the sum of the gains from the value by these shares of all gains and of the value.
_GAINS_ROUNDING, _VALUE_ROUNDING = 1e-6, 1e-9


@dataclass(slots=True, eq=False)
class GainingMove:
    gain: float
    # As the problem gave it.
    move: Any


class PartsWalk(Walk):
    """`apply` may change the solution in place, so the walk works on a copy of its start."""

    def __init__(
        self, ledger: Ledger, start: Any, J: float, moves: Callable[..., Answers], update: ListUpdate, rng: Generator
    ) -> None:
        self._instance, self._solutions = ledger.solutions.instance, ledger.solutions
        self._most_logged_steps = MOST_LOGGED_STEPS
        # The parts on which a search found a move that it has not made.
        self._passed_over: set[Part] = set()
        # The moves so far, the sum of their gains' sizes, and the largest size of a value that was computed.
        self._made, self._travelled, self._largest_J = 0, 0.0, 0.0
        self._next_check, self._made_when_listed = _FIRST_CHECK, 0
        super().__init__(ledger, start, J, moves, update, rng)

    @property
    def solution(self) -> Any:
        return self._solutions.copy(self._solution)

    @property
    def parts(self) -> list[Part]:
        return _sorted_keys(self._instance.parts(self._solution), "parts")

    def optimum(self, interval: Part) -> GainingMove | None:
        return self._examine(interval, self._neighbourhood, self._least_gain, False)

    def first_better(self, interval: Part) -> GainingMove | None:
        return self._examine(interval, self._neighbourhood, self._least_gain, True)

    def at_random(self, interval: Part, least: float, rng: Generator) -> GainingMove | None:
        def drawn(solution: Any, part: Part) -> Answers:
            return islice(self._neighbourhood(solution, part, rng=rng), 1)

        def one_of_all(solution: Any, part: Part) -> Answers:
            answers = list(self._within_budget(self._neighbourhood(solution, part)))
            self._meter.evaluations += max(len(answers) - 1, 0)
            return [answers[int(rng.random() * len(answers))]] if answers else []

        return self._examine(interval, drawn if self._takes_rng else one_of_all, least, True)

    def moves(self, part: Part) -> list[GainingMove]:
        reading, answers = self._begin_subproblem(), self._neighbourhood(self._solution, part)
        found = []
        try:
            for gain, move in self._within_budget(answers):
                self._meter.evaluations += 1
                if -math.inf < gain < math.inf:
                    found.append(GainingMove(float(gain), move))
                elif gain != -math.inf:
                    raise _gain_refusal(gain, part)
        except (TypeError, ValueError) as error:
            _refuse_answer_if_ours(error, _PAIRS)
            raise
        self._end_subproblem(part, tuple(found), reading, part)
        return found

    def save(self) -> Saved:
        return Saved(self.solution, self.J, self._is_valued)

    def list_again(self) -> bool:
        if not self.improvable.lists_again or self._made == self._made_when_listed:
            return False
        self._made_when_listed = self._made
        self.improvable.add_all(self.parts)
        return True

    def _examine(
        self, part: Part, moves: Callable[..., Answers], least: float, takes_first: bool
    ) -> GainingMove | None:
        reading, count, top = self._begin_subproblem(), 0, least
        answers = moves(self._solution, part)
        if type(answers) is Moves and not takes_first and (count := len(answers.gains)):
            # Only the best need be taken out of its array. Like the loop, `argmax` stops at a NaN.
            best = int(answers.gains.argmax())
            answers, count = [(answers.gains.item(best), answers.moves[best])], count - 1
        try:
            for gain, move in answers if count else self._within_budget(answers):
                count += 1
                # Unlike `gain > top`, this lets NaN in, so that it can be refused.
                if not gain <= top:
                    top, chosen = gain, move
                    if takes_first or gain != gain:
                        break
        except (TypeError, ValueError) as error:
            _refuse_answer_if_ours(error, _PAIRS)
            raise
        self._meter.evaluations += count
        if top is least:
            self._end_subproblem(part, (), reading, part)
            return None
        if not math.isfinite(top):
            raise _gain_refusal(top, part)
        found = GainingMove(float(top), chosen)
        self._end_subproblem(part, (found,), reading, part)
        self._passed_over.add(part)
        return found

    def _within_budget(self, answers: Answers) -> Answers:
        """One more than the budget pays for shows that the subproblem did not fit."""
        left = self._ledger.last_reading - self._meter.evaluations
        return answers if left == math.inf else islice(answers, int(left) + 1 if left > 0 else 1)

    def _stand_on(self, saved: Saved, parts: Iterable[Part] | None) -> None:
        self._solution = self._solutions.copy(saved.solution)
        self._count_gains_from(saved.J, saved.is_valued)
        self._passed_over.clear()
        self._made_when_listed = self._made if parts is None else -1
        self.improvable = self._list_update(self.parts if parts is None else _sorted_keys(parts, "disturbed"))

    def _make(self, part: Part, move: GainingMove) -> tuple[Change, Origin]:
        gain, passed_over = move.gain, self._passed_over
        answer = self._instance.apply(self._solution, move.move)
        try:
            self._solution, disturbed = answer
            # The moves that were found on other parts belong to the old solution, so those parts are examined again.
            passed_over.discard(part)
            new = sorted({*disturbed, *passed_over} if passed_over else disturbed)
        except (TypeError, ValueError) as error:
            _refuse_answer_if_ours(error, "`apply` must return (solution, the parts to list again)")
            raise
        passed_over.clear()
        self._open.clear()
        self._made += 1
        self._travelled += abs(gain)
        self._claimed += gain if gain > 0 else -math.inf
        if gain > (rounding := self._ledger.rounding).largest_gain:
            rounding.largest_gain = gain
        self._set_J(self.J + self._ledger.sign * gain, is_valued=False)
        if self._made == self._next_check:
            self._next_check *= 2
            self._check_J()
        elif abs(self.J) < 1e-6 * abs(gain):  # a penalty has gone, and has taken the last digits of the sum with it
            self._check_J()
        return Change(part, (part,), new), _A_MOVE

    def _set_J(self, J: float, is_valued: bool) -> None:
        self.J, self._is_valued, tolerance = J, is_valued, self._ledger.tolerance
        self._least_gain = self._ledger.rounding.at(J) if tolerance is None else tolerance * abs(J)

    def _count_gains_from(self, J: float, is_valued: bool) -> None:
        self._set_J(J, is_valued)
        self._first_J, self._made_before, self._largest_J = J, self._made, max(self._largest_J, abs(J))
        # The sum of the gains from here on, as long as there are only gains.
        self._claimed = 0.0

    def _check_J(self) -> None:
        if self._is_valued:
            return
        J, made = self._solutions.value(self._solution), self._made - self._made_before
        allowed = _GAINS_ROUNDING * self._travelled + _VALUE_ROUNDING * max(self._largest_J, abs(self.J))
        gained, claimed = self._ledger.sign * (J - self._first_J), self._claimed
        # A large constant or penalty makes that allowance wide. Gains of the wrong sign show all the same.
        is_reversed = claimed > 10 * made * self.rounding and abs(gained + claimed) < claimed / 1000
        if is_reversed or not abs(J - self.J) <= allowed:
            better = "higher" if self._instance.maximise else "lower"
            raise InputError(
                f"The gains that `moves` gave do not add up: from J = {self._first_J:.10g}, {made:,} of them "
                f"lead to {self.J:.10g}, but the solution's value is {J:.10g}. A gain must be by how much {better} "
                "`value` is after `apply`."
            )
        if made >= _FIRST_CHECK and gained < claimed / 2:
            self._ledger.rounding.idle_gain = claimed
        self._count_gains_from(J, is_valued=True)


def _sorted_keys(parts: Any, method: str) -> list[Part]:
    try:
        # NumPy's numbers compare ten times as slowly as Python's.
        keys = sorted(dict.fromkeys(parts.tolist() if hasattr(parts, "tolist") else parts))
        if keys and isinstance(keys[0], frozenset):
            raise TypeError("sets have no order, so use sorted tuples")
    except TypeError as error:
        _refuse_answer_if_ours(error, f"`{method}` must give keys that can be sorted and hashed")
        raise
    return keys


def _gain_refusal(gain: float, part: Part) -> InputError:
    return InputError(f"`moves` gave the gain {gain} for the part {part!r}, but must give a finite number.")


def _refuse_answer_if_ours(error: Exception, rule: str) -> None:
    """An error that arose in our own line comes from the form of the answer. Any other is the problem's own."""
    if error.__traceback__ and error.__traceback__.tb_next is None and not isinstance(error, InputError):
        raise InputError(f"{rule}: {error}.") from error
