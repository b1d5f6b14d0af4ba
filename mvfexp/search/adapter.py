"""All that a run needs to know of a problem: its solutions, and how to walk among them.

`Adapter` gets it from the problem's public methods. A problem with compiled solvers and solutions that are objects, as
the museum's are, names a subclass in `Problem.search_adapter`. The loop, the list and the rules are the same for both.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.problem import Problem
from mvfexp.search.box import Box
from mvfexp.search.improvable import Part
from mvfexp.search.ledger import Ledger
from mvfexp.search.parameters import unwrapped
from mvfexp.search.parts import PartsWalk
from mvfexp.search.requirements import requires
from mvfexp.search.solutions import Solutions
from mvfexp.search.walk import ListUpdate, Neighbourhood, Walk

DEFAULT_STRENGTH = 0.6


@requires("start")
def own_start(instance: Problem, rng: Generator) -> Any:
    """The option `start=own`."""
    return instance.start(rng)


@requires("moves")
def own_moves(instance: Problem, solution: Any, part: Part) -> Iterable[tuple[float, Any]]:
    """The option `neighbourhood=own`."""
    return instance.moves(solution, part)


class Adapter(Solutions):
    neighbourhoods: ClassVar[Mapping[str, Neighbourhood]] = {"own": own_moves}

    def prepare(self, options: Iterable[tuple[str, str]] = ()) -> None:
        """Work that comes before the clock starts. Each option in use is a group and a function's dotted name."""

    def walk(
        self,
        ledger: Ledger,
        start: Any,
        J: float,
        neighbourhood: Neighbourhood,
        list_update: ListUpdate,
        rng: Generator,
    ) -> Walk:
        is_own = unwrapped(neighbourhood) is own_moves
        moves = self.instance.moves if is_own else partial(neighbourhood, self.instance)
        return PartsWalk(ledger, start, J, moves, list_update, rng)

    def perturbed(self, solution: Any, rng: Generator, strength: float = DEFAULT_STRENGTH) -> Any | None:
        """A changed copy. None stands for a perturbation that is of no use."""
        if (perturbed := self.instance.perturb(self.copy(solution), rng)) is None:
            raise InputError("`perturb` must return a solution.")
        return perturbed

    def box(self, ledger: Ledger, **options: Any) -> Box:
        return Box(ledger, self.instance.box(**options))

    def best_known(self) -> tuple[float | None, Any]:
        """The value, and its solution if that is known too."""
        return self.instance.best_known(), None

    def bound(self) -> tuple[float, dict[str, Any]]:
        """A value that no solution can beat, and its proof."""
        raise InputError(f"{type(self.instance).__name__} has no way to prove a bound.")


def adapter_class(problem: type[Problem] | None) -> type[Adapter]:
    return (problem and problem.search_adapter()) or Adapter


def adapter_for(instance: Problem) -> Adapter:
    return adapter_class(type(instance))(instance)
