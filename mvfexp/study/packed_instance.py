"""An instance as a worker gets it and the store keeps it: its fields as data, beside the name or code of its class."""

import dataclasses
import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from mvfexp.errors import InputError
from mvfexp.plain_data import pack_data, unpack_data
from mvfexp.problem import Problem
from mvfexp.study.calls import Call


@dataclass(frozen=True)
class PackedInstance:
    """`problem` is the class. `key` is a hash of the fields alone, under which they are sent and stored once."""

    problem: Call
    key: str
    content: bytes

    @classmethod
    def of(cls, instance: Problem, problem: Call) -> Self:
        fields = fields_of(instance)
        try:
            content = pack_data(fields)
        except InputError:
            for name, value in fields.items():
                _require_plain(f"{type(instance).__name__}.{name}", value)
            raise
        return cls(problem, hashlib.sha256(content).hexdigest()[:32], content)

    def load(self) -> Problem:
        """A new object each time, so that a run which changes its instance spoils no other."""
        kind, fields = self.problem.bind().func, unpack_data(self.content)  # type: ignore[attr-defined]
        instance: Problem = kind(**fields) if dataclasses.is_dataclass(kind) else _with_attributes(kind, fields)  # type: ignore[assignment]
        return instance


def fields_of(instance: Problem) -> dict[str, Any]:
    """A dataclass's arguments, or else the object's attributes."""
    kind = type(instance)
    if dataclasses.is_dataclass(kind):
        return {field.name: getattr(instance, field.name) for field in dataclasses.fields(kind) if field.init}
    cached = {name for name in dir(kind) if isinstance(getattr(kind, name), cached_property)}
    return {name: value for name, value in vars(instance).items() if name not in cached}


def _with_attributes(kind: Any, attributes: dict[str, Any]) -> Any:
    instance = object.__new__(kind)
    vars(instance).update(attributes)
    return instance


def _require_plain(name: str, value: Any) -> None:
    try:
        pack_data(value)
    except InputError as error:
        raise InputError(f"The field {name} cannot be stored: {error}.") from None
