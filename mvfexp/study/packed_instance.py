"""An instance as a worker gets it and the store keeps it: its fields as data, beside the name or code of its class."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from mvfexp.errors import InputError
from mvfexp.plain_data import data_hash, pack_data, unpack_data
from mvfexp.problem import Problem, fields_of
from mvfexp.user_code.calls import Call

_checked: set[str] = set()


@dataclass(frozen=True)
class PackedInstance:
    """`problem` is the class. `key` is a hash of the fields alone, under which they are sent and stored once."""

    problem: Call
    key: str
    content: bytes

    def __hash__(self) -> int:
        return hash(self.key)

    @classmethod
    def of(cls, instance: Problem, problem: Call) -> Self:
        fields = fields_of(instance)
        try:
            content = pack_data(fields)
        except InputError:
            for name, value in fields.items():
                _require_plain(f"{type(instance).__name__}.{name}", value)
            raise
        return cls.of_content(content, problem)

    @classmethod
    def of_content(cls, content: bytes, problem: Call) -> Self:
        return cls(problem, data_hash(content), content)

    def load(self) -> Problem:
        """A new object each time, so that a run which changes its instance spoils no other."""
        kind: Any = self.problem.load()
        fields = unpack_data(self.content, in_fixed_order=True)
        is_dataclass = dataclasses.is_dataclass(kind)
        instance: Problem = kind(**fields) if is_dataclass else _with_attributes(kind, fields)
        if self.key not in _checked:
            if data_hash(pack_data(fields_of(instance))) != self.key:
                raise InputError(
                    f"{kind.__name__} changes its fields each time that it is built, and every run builds its own "
                    "instance from them. Keep what __post_init__ derives under other names."
                )
            _checked.add(self.key)
        return instance


def _with_attributes(kind: Any, attributes: dict[str, Any]) -> Any:
    instance = object.__new__(kind)
    vars(instance).update(attributes)
    return instance


def _require_plain(name: str, value: Any) -> None:
    try:
        pack_data(value)
    except InputError as error:
        raise InputError(f"The field {name} cannot be stored: {error}.") from None
