"""All that a run needs to know of a problem's solutions.

`Adapter` gets it from the problem's public methods. A problem with compiled solvers and solutions that are objects, as
the museum's are, names a subclass in `Problem.search_adapter`. The loop, the list and the rules are the same for both.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.meter import charge
from mvfexp.plain_data import for_json, unpack_data
from mvfexp.problem import Problem
from mvfexp.search.box import Box
from mvfexp.search.improvable import Part
from mvfexp.search.ledger import Ledger
from mvfexp.search.parameters import unwrapped
from mvfexp.search.parts import PartsWalk
from mvfexp.search.requirements import requires
from mvfexp.search.result import Place, SearchResult
from mvfexp.search.solutions import copy_of, frozen, pack_solution, value_of
from mvfexp.search.walk import ListUpdate, Neighbourhood, Observer, Walk

if TYPE_CHECKING:
    from mvfexp.search.run import Run

Start = Callable[[Any, Generator], Any]

DEFAULT_STRENGTH = 0.6


@requires("start")
def own_start(instance: Problem, rng: Generator) -> Any:
    """The option `start=own`."""
    return instance.start(rng)


@requires("moves")
def own_moves(instance: Problem, solution: Any, part: Part) -> Iterable[tuple[float, Any]]:
    """The option `neighbourhood=own`."""
    return instance.moves(solution, part)


class Adapter:
    result_class: ClassVar[type[SearchResult]] = SearchResult
    neighbourhoods: ClassVar[Mapping[str, Neighbourhood]] = {"own": own_moves}
    # The evaluations that a solution costs when it is offered, or is a search's start.
    price_of_value: ClassVar[int] = 1
    # What files call one solution, and several.
    solution_nouns: ClassVar[tuple[str, str]] = "solution", "solutions"

    def __init__(self, instance: Any) -> None:
        self.instance = instance

    def prepare(self, options: Iterable[tuple[str, str]] = ()) -> None:
        """Work that comes before the clock starts. Each option in use is a group and a function's dotted name."""

    def is_instance(self, other: Problem) -> bool:
        return other is self.instance

    # Solutions

    def drawn(self, start: Start, rng: Generator) -> Any:
        """A solution from a start option."""
        return self.copy(start(self.instance, rng))

    def offered(self, answer: Any) -> Any:
        """The solution that an algorithm's answer stands for."""
        return answer

    def evaluated(self, answer: Any) -> Any:
        """As `offered`, but it costs at least one evaluation."""
        charge(1)
        return answer

    def was_begun_before(self, answer: Any, reading: float) -> bool:
        """Whether the work on an answer began before the meter had this reading."""
        return False

    def searchable(self, start: Any) -> Any:
        """Refuses a solution that no walk can start from."""
        return start

    def value(self, solution: Any) -> float:
        return value_of(self.instance, solution)

    def copy(self, solution: Any) -> Any:
        return copy_of(solution)

    def kept(self, solution: Any, check: bool) -> Any:
        """The form in which the run keeps its best solution."""
        return self.copy(solution)

    def is_same(self, one: Any, other: Any) -> bool:
        return frozen(one) == frozen(other)

    def place(self, kind: str | None, solution: Any) -> Place:
        """What the trace says of a whole solution: the "start", or with None one that an algorithm gave."""
        return (kind or "solution",)

    def scale(self, J: float) -> float:
        """A size for differences in J, near this value."""
        return abs(J) or 1.0

    def check_result(self, result: SearchResult) -> None:
        pack_solution(result.start)
        pack_solution(result.solution)
        if not math.isclose(J := self.value(self.copy(result.solution)), result.J, rel_tol=1e-9, abs_tol=1e-12):
            raise InputError(
                f"{type(self.instance).__name__}.value gave {result.J:.10g} for the best solution, and then {J:.10g}. "
                "It must give the same each time, and must not change the solution."
            )

    # Searches

    def walk(
        self,
        ledger: Ledger,
        start: Any,
        J: float,
        neighbourhood: Neighbourhood,
        list_update: ListUpdate,
        observe: Observer | None = None,
    ) -> Walk:
        is_own = unwrapped(neighbourhood) is own_moves
        moves = self.instance.moves if is_own else partial(neighbourhood, self.instance)
        return PartsWalk(ledger, start, J, moves, list_update, observe)

    def perturbed(self, solution: Any, strength: float, rng: Generator) -> Any | None:
        """None stands for a perturbation that is of no use."""
        if strength != DEFAULT_STRENGTH:
            raise InputError(f"algorithm.strength has no effect on {type(self.instance).__name__}.perturb.")
        if (perturbed := self.instance.perturb(solution, rng)) is None:
            raise InputError("`perturb` must return a solution.")
        return perturbed

    def box(self, run: "Run", **options: Any) -> Box:
        return Box(run, self.instance.box(**options))

    # Storing

    def best_known(self) -> tuple[float | None, Any]:
        """The value, and its solution if that is known too."""
        return self.instance.best_known(), None

    def bound(self) -> tuple[float, dict[str, Any]]:
        """A value that no solution can beat, and its proof."""
        raise InputError(f"{type(self.instance).__name__} has no way to prove a bound.")

    def pack(self, solution: Any) -> bytes:
        return pack_solution(solution)

    @classmethod
    def unpack(cls, packed: bytes) -> Any:
        return unpack_data(packed)

    @classmethod
    def text(cls, packed: bytes) -> str:
        """A packed solution as a JSON file."""
        return json.dumps(for_json(unpack_data(packed))) + "\n"


def adapter_class(problem: type[Problem] | None) -> type[Adapter]:
    return (problem and problem.search_adapter()) or Adapter


def adapter_for(instance: Problem) -> Adapter:
    return adapter_class(type(instance))(instance)
