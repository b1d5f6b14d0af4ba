"""The keyword arguments of a call from Python, read as the keys of an experiment file."""

import os
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

from mvfexp.config.catalogue import GROUPS
from mvfexp.config.layer import Layer, is_hydras
from mvfexp.config.objects import Given, identify
from mvfexp.config.settings import TABLES, read_label
from mvfexp.errors import InputError
from mvfexp.inputs.text import as_builtin, find, shown
from mvfexp.inputs.yaml_file import MAX_DEPTH, MAX_VALUES, Node, escaped
from mvfexp.problem import Problem


def read_keywords(keywords: Mapping[str, Any]) -> Layer:
    layer = Layer()
    for key, value in keywords.items():
        _set(layer, key, value)
    return layer


def _set(layer: Layer, key: str, value: Any) -> None:
    head, _, axis = key.partition(".")
    is_sweep = find(head, ["sweep"]) is not None
    is_group = find(axis if is_sweep else key, GROUPS) is not None
    if is_hydras(key):
        layer.set(key, Node(None, key))
    elif isinstance(value, Mapping) and ((is_sweep and not axis) or (is_group and not _gives_names(value))):
        for inner, child in value.items():
            _set(layer, f"{key}.{inner}", child)
    elif is_sweep and value is None:
        if axis:
            layer.set_axis(axis, None, key)
    elif is_group and value is not None:
        layer.set(key, Node(read_options(value, key), key))
    elif find(key, TABLES) and (isinstance(value, Mapping) or hasattr(value, "iloc")):
        layer.set(key, Node(Given(value), key))
    elif find(key, ["baseline"]) and callable(value):
        layer.set(key, Node(identify(value).name, key))
    else:
        layer.set(key, _node(value, key))


def _is_object(value: object) -> bool:
    return callable(value) or isinstance(value, Problem)


def _gives_names(mapping: Mapping[Any, Any]) -> bool:
    """`{"mine": rule}` names an option, whereas `{"p": 0.3}` sets a parameter."""
    return any(map(_is_object, mapping.values()))


def read_options(value: Any, place: str) -> list[Node]:
    """The values of a group: names and objects, alone, in a list, or in a dict that names them."""
    options = []
    for entry in _entries(value, place) if _is_collection(value) else [value]:
        if isinstance(entry, Mapping):
            options += [Node(Given(thing, read_label(name, place)), place) for name, thing in entry.items()]
        else:
            options.append(Node(str(entry) if isinstance(entry, str) else Given(entry), place))
    return options


def _node(value: Any, place: str, depth: int = 0) -> Node:
    if depth > MAX_DEPTH:
        raise InputError(f"{place}: the nesting is deeper than the limit of {MAX_DEPTH} levels.")
    if isinstance(value, os.PathLike):
        return Node(escaped(os.fsdecode(value)), place)
    if isinstance(value, Mapping):
        return Node({str(key): _node(inner, place, depth + 1) for key, inner in value.items()}, place)
    if _is_collection(value):
        return Node([_node(inner, place, depth + 1) for inner in _entries(value, place)], place)
    plain = as_builtin(value)
    if plain is None or type(plain) in (bool, int, float, str):
        return Node(plain, place)
    raise InputError(
        f"{place}: expected a number, a text or a list of them, not {shown(value)}. "
        "To give a rule any other value, wrap it in functools.partial. For a field, pass the instance as an object."
    )


def _is_collection(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes | Mapping | Problem) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_scalar and not callable(value)


def _entries(values: Iterable[Any], place: str) -> list[Any]:
    entries = list(islice(values, MAX_VALUES + 1))
    if len(entries) > MAX_VALUES:
        raise InputError(f"{place} has more than the limit of {MAX_VALUES:,} values.")
    # A set has no order, and the first value of an axis is its default baseline.
    return sorted(entries, key=lambda entry: str(Given(entry)) + repr(entry)) if isinstance(values, Set) else entries
