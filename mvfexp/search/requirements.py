"""What an option needs of a problem. It declares that, so that a study can refuse it before any run."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from mvfexp.problem import Problem, defines
from mvfexp.search.parameters import unwrapped

Option = TypeVar("Option", bound=Callable[..., Any])


class Requirements(NamedTuple):
    """`problem` is the class that the option belongs to. One that `plans_by_budget` takes another path under a smaller
    budget, and does not merely stop sooner. One that `lists_moves` calls `walk.moves`.
    """

    methods: tuple[str, ...] = ()
    problem: type[Problem] = Problem
    plans_by_budget: bool = False
    lists_moves: bool = False


def requires(
    *methods: str, problem: type[Problem] = Problem, plans_by_budget: bool = False, lists_moves: bool = False
) -> Callable[[Option], Option]:
    def declare(option: Option) -> Option:
        option.requirements = Requirements(methods, problem, plans_by_budget, lists_moves)  # type: ignore[attr-defined]
        return option

    return declare


def has_own_solvers(problem: type[Problem]) -> bool:
    """Whether solvers find a part's moves among infinitely many, as on the museum, so that none can list them."""
    return defines(problem, "search_adapter")


def requirements_of(option: object) -> Requirements:
    """Without a declaration, an option whose `instance` is annotated with a problem belongs to that one."""
    if isinstance(found := getattr(unwrapped(option), "requirements", None), Requirements):
        return found
    kind = getattr(unwrapped(option), "__annotations__", {}).get("instance")
    return Requirements(problem=kind) if isinstance(kind, type) and issubclass(kind, Problem) else Requirements()


def unmet(requirements: Requirements, problem: type[Problem]) -> str:
    """Why the option cannot run on the problem, as the rest of a sentence about the option. Empty if it can."""
    if not issubclass(problem, requirements.problem):
        return f"belongs to another problem, and cannot run on {problem.__name__}"
    if has_own_solvers(problem):
        reason = f"needs a list of each part's moves, which the solvers of {problem.__name__} do not give"
        return reason if requirements.lists_moves else ""
    lacking = [method for method in requirements.methods if not defines(problem, method)]
    if not lacking:
        return ""
    noun = "method" if len(lacking) == 1 else "methods"
    return f"needs the {noun} {', '.join(f'`{method}`' for method in lacking)}, which {problem.__name__} lacks"
