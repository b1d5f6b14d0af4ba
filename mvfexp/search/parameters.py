"""Check a rule's parameters against its own signature, before any run starts."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from mvfexp.arguments import finite_number, whole_number
from mvfexp.errors import InputError
from mvfexp.inputs.text import suggestion


class Between(NamedTuple):
    """The closed range of a parameter, as in `Annotated[float, Between(0, 1)]`."""

    low: float
    high: float


Share = Annotated[float, Between(0, 1)]
# A factor on temperatures.
Heat = Annotated[float, Between(1e-6, 1e6)]


def check_parameters(function: Callable[..., Any], parameters: Mapping[str, Any]) -> None:
    declared = inspect.signature(function).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in declared.values())
    for name, value in parameters.items():
        if name in declared:
            _check(name, value, declared[name].annotation)
        elif not takes_any:
            optional = [each.name for each in declared.values() if each.default is not each.empty]
            raise InputError(f"{name_of(function)} has no parameter {name!r}. {suggestion(name, optional)}")


def unwrapped(option: object) -> object:
    """An option's function, class or object, without the parameters that were bound to it."""
    return unwrapped(option.func) if isinstance(option, partial) else option


def name_of(option: object) -> str:
    return getattr(unwrapped(option), "__name__", type(unwrapped(option)).__name__)


def named(group: str, option: object, known: Mapping[str, Callable[..., Any]]) -> Any:
    """The function or class that an option stands for: itself, or the known one with its name."""
    if callable(option):
        return option
    if not isinstance(option, str) or option not in known:
        raise InputError(f"{group} = {option!r} is unknown. {suggestion(option, known)}")
    return known[option]


def _check(name: str, value: object, annotation: Any) -> None:
    if get_origin(annotation) is Literal and value not in get_args(annotation):
        raise InputError(f"{name} = {value!r} is unknown. {suggestion(value, [*map(str, get_args(annotation))])}")
    if get_origin(annotation) is Annotated:
        kind, *marks = get_args(annotation)
        for low, high in (mark for mark in marks if isinstance(mark, Between)):
            number = whole_number(name, value, int(low)) if kind is int else finite_number(name, value)
            if not low <= number <= high:
                raise InputError(f"{name} = {number:g} must be between {low:g} and {high:g}.")
