"""A walk from solution to solution: pose a part's subproblem, count the work, keep to the budget, and make a move."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import Any, NamedTuple, Self

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.search.improvable import Change, Improvable, Move, Part
from mvfexp.search.ledger import BudgetSpentError, Ledger

ListUpdate = Callable[[list[Part]], Improvable]
# What it takes and gives is for the problem's walk to say.
Neighbourhood = Callable[..., Any]


class Step(NamedTuple):
    """A subproblem, as a choice rule observes it. The gain in J is 0 if there is no move."""

    part: Part
    gain: float
    evaluations: int

    @property
    def interval(self) -> Part:
        """The paper's word for `part`."""
        return self.part


Observer = Callable[[Step], object]


class Walk(ABC):
    """Use it in a `with` block, which ends quietly when the budget does. `improvable` is its list of parts.

    A subclass holds the current solution, whose value is `J`. It examines parts, and makes the moves.
    """

    improvable: Improvable

    def __init__(self, ledger: Ledger, J: float, neighbourhood: Neighbourhood, observe: Observer | None) -> None:
        self.J, self._ledger, self._neighbourhood, self._observe = J, ledger, neighbourhood, observe
        # The moves that may still be made, each with its subproblem's place in the step log.
        self._open: dict[Part, tuple[Any, int]] = {}
        self._has_moved = False

    @property
    @abstractmethod
    def solution(self) -> Any:
        """The current one. Later moves do not change it."""

    @abstractmethod
    def optimum(self, interval: Part) -> Move | None:
        """The part's best move, if it gains more than the tolerance."""

    @abstractmethod
    def first_better(self, interval: Part) -> Move | None:
        """The part's first move that gains more than the tolerance."""

    @abstractmethod
    def at_random(self, interval: Part, least: float, rng: Generator) -> Move | None:
        """A random move, if it gains more than `least`, which may be below 0."""

    def move(self, interval: Part, move: Move) -> None:
        """Make the move, and update the list."""
        ledger = self._ledger
        found, entry = self._open.get(interval, (None, 0))
        if found is not move:
            raise InputError(f"The move on {interval} must be the last one found there, with no change to it since.")
        if move.gain < 0 and ledger.top_score <= ledger.sign * self.J:
            self._keep()
        change = self._make(interval, move, entry)
        self._has_moved = True
        self.improvable.update(change)
        if ledger.iterations >= ledger.max_iterations:
            raise BudgetSpentError

    def list_again(self) -> bool:
        """Fill an empty list for another pass, if it wants one. Returns whether it did."""
        return False

    @abstractmethod
    def _make(self, part: Part, move: Any, entry: int) -> Change:
        """Change the solution and `J`, close the moves that no longer hold, and tell the ledger."""

    @abstractmethod
    def _valued_solution(self) -> tuple[Any, float]:
        """The current solution, and its own value, which does not rest on a sum of gains."""

    @cached_property
    def _takes_rng(self) -> bool:
        """A neighbourhood with this parameter can draw a random move by itself."""
        return "rng" in inspect.signature(self._neighbourhood).parameters

    def _keep(self) -> None:
        if self._has_moved:
            self._ledger.keep(*self._valued_solution())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        # An error may have left the solution half changed, and a complaint about that would hide the error.
        with nullcontext() if kind in (None, BudgetSpentError) else suppress(Exception):
            self._keep()
        return kind is BudgetSpentError
