"""How a run values, copies and stores solutions. Here they are plain data; the museum's are objects."""

import json
import math
import pickle
import reprlib
from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.plain_data import for_json, pack_data, unpack_data
from mvfexp.problem import Problem
from mvfexp.search.result import INFEASIBLE, Origin, SearchResult

Start = Callable[[Any, Generator], Any]


class Solutions:
    result_class: ClassVar[type[SearchResult]] = SearchResult
    # The evaluations that a solution costs when it is offered, or is a search's start.
    price_of_value: ClassVar[int] = 1
    # What files call one solution, and several.
    solution_nouns: ClassVar[tuple[str, str]] = "solution", "solutions"

    def __init__(self, instance: Any) -> None:
        self.instance = instance

    def is_instance(self, other: Problem) -> bool:
        return other is self.instance

    def drawn(self, start: Start, rng: Generator) -> Any:
        """A solution from a start option."""
        return self.copy(start(self.instance, rng))

    def offered(self, answer: Any) -> Any:
        """The solution that an algorithm's answer stands for."""
        return answer

    def evaluated(self, answer: Any) -> Any:
        """As `offered`, but with its `price_of_value` it costs at least one evaluation."""
        return answer

    def was_begun_before(self, answer: Any, reading: float) -> bool:
        """Whether the work on an answer began before the meter had this reading."""
        return False

    def searchable(self, start: Any) -> Any:
        """Refuses a solution that no walk can start from."""
        return start

    def value(self, solution: Any) -> float:
        """Infinite on the worse side is a value too."""
        answer = self.instance.value(solution)
        try:
            J = math.nan if isinstance(answer, str) else float(answer)
        except (TypeError, ValueError):
            J = math.nan
        if math.isnan(J) or (math.inf if self.instance.maximise else -math.inf) == J:
            shown = "NaN" if isinstance(answer, float) and math.isnan(answer) else reprlib.repr(answer)
            raise InputError(
                f"{type(self.instance).__name__}.value gave {shown} for the solution {reprlib.repr(solution)}, "
                "but must give a number."
            )
        return J

    def violation(self, solution: Any) -> float:
        answer = self.instance.violation(solution)
        if not (isinstance(answer, Real | np.bool_) and float(answer) >= 0):
            raise InputError(
                f"{type(self.instance).__name__}.violation gave {reprlib.repr(answer)} for the solution "
                f"{reprlib.repr(solution)}, but must give a number: 0 if it is feasible, and else above 0."
            )
        return float(answer)

    def copy(self, solution: Any) -> Any:
        """Several times as fast as `copy.deepcopy`."""
        return pickle.loads(self._pickled(solution))

    def kept(self, solution: Any, check: bool) -> Any:
        """The form in which the run keeps its best solution."""
        return self.copy(solution)

    def is_same(self, one: Any, other: Any) -> bool:
        return self._pickled(one) == self._pickled(other)

    def origin(self, kind: str | None, solution: Any) -> Origin:
        """What the trace says of a whole solution: the "start", or with None one that an algorithm gave."""
        return (kind or "solution",)

    def scale(self, J: float) -> float:
        """The size of which a `tolerance` or a `temperature` is a share, near this value."""
        return abs(J) or 1.0

    def check_result(self, result: SearchResult) -> None:
        self.pack(result.start)
        if result.status == INFEASIBLE:
            return
        self.pack(result.solution)
        if not math.isclose(J := self.value(self.copy(result.solution)), result.J, rel_tol=1e-9, abs_tol=1e-12):
            raise InputError(
                f"{type(self.instance).__name__}.value gave {result.J:.10g} for the best solution, and then {J:.10g}. "
                "It must give the same each time, and must not change the solution."
            )

    def pack(self, solution: Any) -> bytes:
        try:
            return pack_data(solution)
        except InputError as error:
            raise InputError(f"The solution cannot be stored: {error}.") from None

    @classmethod
    def unpack(cls, packed: bytes) -> Any:
        return unpack_data(packed)

    @classmethod
    def text(cls, packed: bytes) -> str:
        """A packed solution as a JSON file."""
        return json.dumps(for_json(unpack_data(packed))) + "\n"

    def _pickled(self, solution: Any) -> bytes:
        """Never stored. With a later protocol, the copy of a read-only array would be read-only too."""
        try:
            return pickle.dumps(solution, protocol=4)
        except (pickle.PicklingError, TypeError, AttributeError):
            self.pack(solution)  # says what is wrong with it
            raise
