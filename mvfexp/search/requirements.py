"""What an option needs of a problem. It declares that, so that a study can refuse it before any run."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from mvfexp.problem import Problem, defines
from mvfexp.search.parameters import unwrapped

Option = TypeVar("Option", bound=Callable[..., Any])


class Requirements(NamedTuple):
    """`problem` is the class that the option belongs to. One that `plans_by_budget` takes another path under a smaller
    budget, and does not merely stop sooner.
    """

    methods: tuple[str, ...] = ()
    problem: type[Problem] = Problem
    plans_by_budget: bool = False


def requires(
    *methods: str, problem: type[Problem] = Problem, plans_by_budget: bool = False
) -> Callable[[Option], Option]:
    def declare(option: Option) -> Option:
        option.requirements = Requirements(methods, problem, plans_by_budget)  # type: ignore[attr-defined]
        return option

    return declare


def requirements_of(option: object) -> Requirements:
    found = getattr(unwrapped(option), "requirements", None)
    return found if isinstance(found, Requirements) else Requirements()


def unmet(requirements: Requirements, problem: type[Problem]) -> str:
    """Why the option cannot run on the problem, as the rest of a sentence about the option. Empty if it can."""
    if not issubclass(problem, requirements.problem):
        return f"belongs to another problem, and cannot run on {problem.__name__}"
    if defines(problem, "search_adapter"):
        return ""
    lacking = [method for method in requirements.methods if not defines(problem, method)]
    if not lacking:
        return ""
    noun = "method" if len(lacking) == 1 else "methods"
    return f"needs the {noun} {', '.join(f'`{method}`' for method in lacking)}, which {problem.__name__} lacks"
