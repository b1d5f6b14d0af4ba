"""A walk from solution to solution: pose a part's subproblem, count the work, keep to the budget, and make a move."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import Any, Self

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.search.choices import CHOICES, Choice, Step, chooser, rule_for_one_search
from mvfexp.search.improvable import Change, Improvable, Move, Part
from mvfexp.search.ledger import BudgetSpentError, Ledger, Saved
from mvfexp.search.parameters import named
from mvfexp.search.pivoting import PIVOTING_RULES, Pivoting
from mvfexp.search.result import Origin

ListUpdate = Callable[[list[Part]], Improvable]
# What it takes and gives is for the problem's walk to say.
Neighbourhood = Callable[..., Any]

# A subproblem's row in the step log ends with its gain, J afterwards, and its evaluations.
_GAIN, _J_AFTER = -3, -2


class Walk(ABC):
    """Use it in a `with` block, which ends quietly when the budget does.

    `J` is the value of the current solution, and `improvable` the list of parts that wait to be examined. This class
    keeps the books. A subclass holds the solution, solves the subproblems, and makes the moves.
    """

    J: float
    improvable: Improvable
    _least_gain: float
    # One unit of a move's gain, in units of J.
    _gain_unit = 1.0
    _most_logged_steps = math.inf

    def __init__(
        self,
        ledger: Ledger,
        start: Any,
        J: float,
        neighbourhood: Neighbourhood,
        list_update: ListUpdate,
        rng: Generator,
    ) -> None:
        self._ledger, self._neighbourhood, self._list_update, self._rng = ledger, neighbourhood, list_update, rng
        self._meter, self._log = ledger.meter, ledger.log
        self._observe: Callable[[Step], object] | None = None
        # The moves that may still be made, and where their subproblem's row ends in the step log, or 0 if it has none.
        self._open: dict[Part, tuple[Sequence[Any], int]] = {}
        self._stand_on(Saved(start, J), None)

    @property
    @abstractmethod
    def solution(self) -> Any:
        """The current one. Later moves do not change it."""

    @property
    @abstractmethod
    def parts(self) -> list[Part]:
        """All those of the current solution, sorted."""

    @property
    def rounding(self) -> float:
        """A gain or a loss up to this size may be rounding alone."""
        return self._ledger.rounding.at(self.J)

    # Examining a part

    @abstractmethod
    def optimum(self, interval: Part) -> Move | None:
        """The part's best move, if it gains more than the tolerance."""

    @abstractmethod
    def first_better(self, interval: Part) -> Move | None:
        """The part's first move that gains more than the tolerance."""

    @abstractmethod
    def at_random(self, interval: Part, least: float, rng: Generator) -> Move | None:
        """A random move, if it gains more than `least`, which may be below 0."""

    def moves(self, part: Part) -> Sequence[Move]:
        """All the part's moves, worsening ones too, except those that lead to an infinitely bad value."""
        name = type(self._ledger.solutions.instance).__name__
        raise InputError(f"walk.moves needs a list of each part's moves, which the solvers of {name} do not give.")

    # Going on

    def move(self, interval: Part, move: Move) -> None:
        """Make the move, and update the list."""
        ledger = self._ledger
        found, row_end = self._open.get(interval, ((), 0))
        if id(move) not in map(id, found):
            raise InputError(f"The move on {interval} must be the last one found there, with no change to it since.")
        if ledger.is_late:
            raise BudgetSpentError
        if move.gain < 0:
            ledger.secure_best()
        change, origin = self._make(interval, move)
        if row_end:
            self._log[row_end + _GAIN], self._log[_J_AFTER] = move.gain * self._gain_unit, self.J
        ledger.record(self.J, origin, self.save)
        self.improvable.update(change)
        if ledger.iterations >= ledger.max_iterations:
            raise BudgetSpentError

    def descend(
        self, pivoting: str | Pivoting = "first_optimal", choice: str | Choice | None = "first", confirm: bool = True
    ) -> None:
        """The loop of every local search: `pivoting` is the paper's Step 2, and the move is Step 3.

        To `confirm`, a list that wants it gets all parts again, until a pass makes no move.
        """
        pivot = named("pivoting", pivoting, PIVOTING_RULES)
        # An algorithm gets None for the choice rule beside `best`, which makes no choice.
        rule, self._observe = rule_for_one_search(named("choice", "first" if choice is None else choice, CHOICES))
        choose = chooser(rule, self._rng, self.improvable.candidates)
        while True:
            if found := pivot(self.improvable, self, choose):
                self.move(*found)
            elif not (confirm and self.list_again()):
                break
        self._observe = None

    def jump(self, solution: Any, parts: Iterable[Part] | None = None) -> bool:
        """Go to any solution, and list these parts or all. Stays, and returns False, if its value is infinitely bad."""
        solution = self._ledger.solutions.offered(solution)
        J = self._ledger.paid_value(solution)
        if self._ledger.exhausted:
            raise BudgetSpentError
        if is_finite := math.isfinite(J):
            self._leave()
            self._stand_on(Saved(solution, J), parts)
        return is_finite

    @abstractmethod
    def save(self) -> Saved:
        """The current `solution` and its `J`, for `restore`."""

    def restore(self, saved: Saved) -> None:
        """Go back, at no cost, and with an empty list."""
        self._leave()
        self._stand_on(saved, ())

    def gain_since(self, saved: Saved) -> float:
        """By how much the current solution is better. It is 0 where rounding may be all that parts them."""
        gain = self._ledger.sign * (self.J - saved.J)
        return gain if abs(gain) > self.rounding else 0.0

    def list_again(self) -> bool:
        """Fill an empty list for another pass, if it wants one. Returns whether it did."""
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        # An error may have left the solution half changed, and a complaint about that would hide the error.
        with nullcontext() if kind in (None, BudgetSpentError) else suppress(Exception):
            self._check_J()
            self._leave()
        return kind is BudgetSpentError

    # For a subclass

    @abstractmethod
    def _stand_on(self, saved: Saved, parts: Iterable[Part] | None) -> None:
        """Set the solution, `J` and the list."""

    @abstractmethod
    def _make(self, part: Part, move: Any) -> tuple[Change, Origin]:
        """Change the solution and `J`, and close the moves that no longer hold."""

    def _check_J(self) -> None:  # noqa: B027
        """Replace a sum of gains with the solution's own value, and refuse gains that were false."""

    def _begin_subproblem(self) -> int:
        """Returns the meter's reading."""
        if self._ledger.exhausted:
            raise BudgetSpentError
        return self._meter.evaluations

    def _end_subproblem(self, part: Part, found: Sequence[Any], reading: int, *first_columns: Any) -> None:
        """Count it, log it, and open the moves that it found. Past the budget it has found none."""
        meter, log, ledger = self._meter, self._log, self._ledger
        meter.subproblems += 1
        is_affordable = meter.evaluations <= ledger.last_reading or ledger.settle()
        cost, row_end = meter.evaluations - reading, 0
        if meter.subproblems <= self._most_logged_steps:
            log += first_columns
            log += len(self.improvable.candidates.by_age), 0.0, self.J, cost
            row_end = len(log)
        if found and is_affordable:
            self._open[part] = found, row_end
        if self._observe is not None:
            gain = max(move.gain for move in found) * self._gain_unit if found and is_affordable else 0.0
            self._observe(Step(part, gain, cost))
        if not is_affordable:
            raise BudgetSpentError

    def _leave(self) -> None:
        self._ledger.secure_best()
        self._open.clear()

    @cached_property
    def _takes_rng(self) -> bool:
        """A neighbourhood with this parameter can draw a random move by itself."""
        return "rng" in inspect.signature(self._neighbourhood).parameters
