"""An option as a worker gets it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from mvfexp.identity import digest
from mvfexp.user_code.bundle import Bundle, import_target


@dataclass(frozen=True)
class Call:
    """A function or class by its dotted name, with the values of its parameters and, if it is a user's, its code.

    `parameters` has the defaults too, so that stating one changes no id. Those named in `implicit` are not passed.
    """

    target: str
    parameters: dict[str, Any]
    bundle: Bundle | None = None
    implicit: tuple[str, ...] = ()

    def bind(self) -> Callable[..., Any]:
        return partial(self.load(), **self.arguments())

    def load(self) -> Callable[..., Any]:
        return self.bundle.load(self.target) if self.bundle else import_target(self.target)

    def arguments(self) -> dict[str, Any]:
        """Copies, since a rule that changes a list must not reach the next run."""
        return copy.deepcopy({name: value for name, value in self.parameters.items() if name not in self.implicit})

    @cached_property
    def key(self) -> str:
        """Calls with one key bind to the same thing."""
        return digest(self.target, self.parameters, self.bundle and self.bundle.key)

    def to_record(self) -> dict[str, Any]:
        """Plain data for JSON. It holds code, which binding it runs; `texts` has that of the user's modules."""
        record = {"target": self.target, "parameters": self.parameters, "implicit": list(self.implicit)}
        return record | (self.bundle.to_record() if self.bundle else {})

    @classmethod
    def from_record(cls, record: dict[str, Any], config_dir: Path | None = None) -> Self:
        """A module is read as it is today, from `config_dir` or its old place. Failing that, it is as recorded."""
        bundle = Bundle.from_record(record).refreshed(config_dir) if "texts" in record else None
        return cls(record["target"], record["parameters"], bundle, tuple(record["implicit"]))
