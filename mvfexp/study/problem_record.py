"""What a study's folder says of its problem. That is data, so the folder opens without the problem's code."""

from typing import TYPE_CHECKING, Any, NamedTuple, cast

from mvfexp.problem import Problem, defines
from mvfexp.user_code.bundle import import_target

if TYPE_CHECKING:
    from mvfexp.search.adapter import Adapter

# The only classes that opening a folder ever imports.
SHIPPED = {
    "museum": "mvfexp.museum.model.instance.Instance",
    "weekly": "mvfexp.problems.weekly.Weekly",
    "tours": "mvfexp.problems.tours.Tours",
    "cuts": "mvfexp.problems.cuts.Cuts",
    "assignments": "mvfexp.problems.assignments.Assignments",
    "flow_shop": "mvfexp.problems.flow_shop.FlowShop",
}


class ProblemRecord(NamedTuple):
    """The defaults are the museum, which was the problem of every folder before `mvf-study/3`.

    Attributes:
        name: the option's, as in `problem=tours`, or the class's.
        source: a digest of the class's code if that is a user's, and None if it is ours.
        family: the key in SHIPPED of the class or of its nearest base, if there is one.
        draws: whether a user's `draw` pictures the solutions. Such pictures are stored with the study.
        is_constrained: whether it has a `violation`.
    """

    name: str = "museum"
    maximise: bool = True
    source: str | None = None
    family: str | None = "museum"
    draws: bool = False
    is_constrained: bool = False

    @classmethod
    def of(cls, problem: type[Problem], name: str, source: str | None) -> "ProblemRecord":
        families = {path: family for family, path in SHIPPED.items()}
        paths = (f"{kind.__module__}.{kind.__qualname__}" for kind in problem.__mro__)
        record = cls(name, bool(problem.maximise), source, next(filter(None, map(families.get, paths)), None))
        draws = problem.draw is not (record.shipped_class() or Problem).draw
        return record._replace(draws=draws, is_constrained=defines(problem, "violation"))

    def shipped_class(self) -> type[Problem] | None:
        """Our class, of which the problem is one or a subclass."""
        return cast(type[Problem], import_target(SHIPPED[self.family])) if self.family in SHIPPED else None

    @property
    def sign(self) -> int:
        """J times this is a *score*: the higher the better, on any problem."""
        return 1 if self.maximise else -1

    @property
    def solution_nouns(self) -> tuple[str, str]:
        return self._adapter().solution_nouns

    def read_solution(self, packed: bytes) -> Any:
        return self._adapter().unpack(packed)

    def solution_text(self, packed: bytes) -> str:
        """A stored solution as a JSON file."""
        return self._adapter().text(packed)

    def _adapter(self) -> "type[Adapter]":
        from mvfexp.search.adapter import adapter_class

        return adapter_class(self.shipped_class())
