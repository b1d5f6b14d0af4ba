"""An option as a worker gets it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from mvfexp.study.user_code import import_function


@dataclass(frozen=True)
class Call:
    """A function by its dotted name, with the values of its parameters."""

    target: str
    parameters: dict[str, Any]

    def bind(self) -> Callable[..., Any]:
        return partial(import_function(self.target), **self.parameters)
