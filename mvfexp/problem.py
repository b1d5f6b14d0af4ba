"""What mvfexp asks of a problem, and the gap by which a value falls short of the best known one."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.random import Generator


class Problem:
    """An object is an instance, and its class is the problem. Only `start` and `value` are required.

    Make the class a dataclass. Its fields, like its solutions, are plain values or NumPy arrays.
    """

    maximise: ClassVar[bool] = False

    # Instances

    @classmethod
    def generate(cls, rng: "Generator") -> Self:
        """A random instance. Further keyword arguments are parameters of the problem, such as `problem.size`."""
        raise NotImplementedError

    @classmethod
    def read(cls, path: Path) -> Self:
        """The instance in one of the `instance_files`."""
        raise NotImplementedError

    @classmethod
    def benchmark_instances(cls) -> Mapping[str, Callable[[], Self]]:
        """Instances that need no file: for each name, a function that makes it."""
        return {}

    @classmethod
    def numbered(cls, number: int, **parameters: Any) -> Self:
        """The instance that a study calls `generated_<number>`."""
        from numpy.random import default_rng

        return cls.generate(default_rng(number), **parameters)

    # Solutions

    def start(self, rng: "Generator") -> Any:
        """A solution to begin with."""
        raise NotImplementedError

    def value(self, solution: Any) -> float:
        """The solution's J."""
        raise NotImplementedError

    def violation(self, solution: Any) -> float:
        """0 if the solution is feasible, and else above 0. Only a feasible one can be a run's result.

        `value` alone guides a search, so any penalty belongs there.
        """
        return 0.0

    # For local searches

    def parts(self, solution: Any) -> Iterable[Any]:
        """The places at which the solution may be improved, as sortable, hashable keys."""
        raise NotImplementedError

    def moves(self, solution: Any, part: Any) -> Iterable[tuple[float, Any]]:
        """Yield (gain, move), or return `Moves`. Each is one evaluation. A gain above 0 is better, whichever way J is.

        Whoever needs one random move pays for all and draws one, unless the method has a further parameter
        `rng=None`: then it passes a generator there, and takes the first move.
        """
        raise NotImplementedError

    def apply(self, solution: Any, move: Any) -> tuple[Any, Iterable[Any]]:
        """The solution after the move, which may be the same object, and the parts to examine again."""
        raise NotImplementedError

    def perturb(self, solution: Any, rng: "Generator") -> Any:
        """A random change that the moves would not undo at once. Without it, the rivals make some random moves."""
        raise NotImplementedError

    def disturbed(self, before: Any, after: Any) -> Iterable[Any]:
        """The parts to examine once `perturb` has turned `before` into `after`."""
        return self.parts(after)

    # For black boxes

    def box(self) -> tuple[Any, Any]:
        """(low, high): the corners of the box in which the points lie."""
        raise NotImplementedError

    def decode(self, point: Any) -> Any:
        """The solution that a point of the box stands for."""
        return point

    # For the results

    def best_known(self) -> float | None:
        """The best value known for this instance. Without one, the best that the study finds stands in."""
        return None

    def measures(self, solution: Any) -> Mapping[str, float]:
        """Further numbers about a run's solution: columns in the results, and metrics in MLflow."""
        return {}

    def features(self) -> Mapping[str, float]:
        """Numbers about the instance, against which the report shows where a variant wins."""
        return {}

    def draw(self, solution: Any, axes: "Axes") -> None:
        """Picture the solution on Matplotlib's axes."""
        raise NotImplementedError

    # For solvers that the methods above cannot express

    @classmethod
    def search_adapter(cls) -> type | None:
        """A subclass of `mvfexp.search.adapter.Adapter`, which then takes the place of the search's methods."""
        return None

    @classmethod
    def report_adapter(cls) -> type | None:
        """A subclass of `mvfexp.report.adapter.ReportAdapter`. A report uses it on our own classes only."""
        return None


def defines(problem: type[Problem], method: str) -> bool:
    """Whether the class has a method of its own under this name."""
    owner = next(kind for kind in problem.__mro__ if method in vars(kind))
    return owner is not Problem


def fields_of(instance: Problem) -> dict[str, Any]:
    """A dataclass's arguments, or else the object's attributes."""
    kind = type(instance)
    if dataclasses.is_dataclass(kind):
        return {field.name: getattr(instance, field.name) for field in dataclasses.fields(kind) if field.init}
    cached = {name for name in dir(kind) if isinstance(getattr(kind, name), cached_property)}
    return {name: value for name, value in vars(instance).items() if name not in cached}


def gap(J: Any, best_known: Any, maximise: bool) -> Any:
    """The shortfall of J as a share of the best known value's size, or the shortfall itself where that value is 0.

    It takes numbers, arrays or pandas columns. A J that beats the best known has a gap below 0, and is never clipped.
    """
    is_zero = best_known == 0
    size = abs(best_known) + is_zero
    return best_known / size - J / size if maximise else J / size - best_known / size
