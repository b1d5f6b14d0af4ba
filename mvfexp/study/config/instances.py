"""The instances of a study: named, generated or from a table, crossed with the parameters that are set or swept."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from mvfexp.errors import InputError
from mvfexp.model.generator import generate_instance
from mvfexp.model.instance import PARAMETERS, Instance
from mvfexp.study.config.composer import Option
from mvfexp.study.inputs.text import as_number, find, fold, shown, suggestion
from mvfexp.study.inputs.yaml_file import Node

MAX_INSTANCES = 20_000

_GENERATED = re.compile(r"generated_([0-9]{1,18})(?:\.\.([0-9]{1,18}))?")


@dataclass(frozen=True)
class NamedInstance:
    """`base` is the name without the swept parameters. Random streams use it, so a parameter's values share draws."""

    name: str
    base: str
    instance: Instance


def select_instances(nodes: list[Node], known: Collection[str], *, may_generate: bool) -> list[Node]:
    """The names that these entries stand for, with ranges written out."""
    names: list[Node] = []
    for node in nodes:
        if name := find(node.value, known):
            names.append(Node(name, node.place))
        elif may_generate and (numbers := _GENERATED.fullmatch(fold(node.value))):
            seeds = range(int(numbers[1]), int(numbers[2] or numbers[1]) + 1)
            if not seeds:
                raise InputError(f"{node.place}: the range {node.value} is empty.")
            _check_count(len(names) + len(seeds), node.place)
            names += [Node(f"generated_{seed}", node.place) for seed in seeds]
        else:
            options = [*known, "generated_1..10"] if may_generate else known
            raise InputError(f"{node.place}: unknown instance {shown(node.value)}. {suggestion(node.value, options)}")
    return refuse_duplicates("instance", names)


def generated(name: Node) -> Option:
    instance = generate_instance(int(name.value.removeprefix("generated_")))
    return {key: Node(value, name.place) for key, value in instance.to_dict().items()}


def build_instances(bases: dict[str, Option], axes: dict[str, list[Node]]) -> list[NamedInstance]:
    changes = {
        key: refuse_duplicates(f"instance.{key}", [_number(key, node) for node in axes[f"instance.{key}"]])
        for key in PARAMETERS
        if f"instance.{key}" in axes
    }
    _check_count(len(bases) * prod(map(len, changes.values())), "sweep")
    instances = []
    for (base, option), nodes in product(bases.items(), product(*changes.values())):
        changed = dict(zip(changes, nodes, strict=True))
        swept = [f"{key}={spelt(node.value)}" for key, node in changed.items() if len(changes[key]) > 1]
        name = f"{base}({', '.join(swept)})" if swept else base
        instances.append(NamedInstance(name, base, _instance(base, option | changed)))
    return instances


def refuse_duplicates(axis: str, nodes: Iterable[Node]) -> list[Node]:
    unique: dict[str, Node] = {}
    for node in nodes:
        if (key := spelt(node.value)) in unique:
            raise InputError(f"{node.place}: {key} is a duplicate in the sweep over {axis}; keep one.")
        unique[key] = node
    return list(unique.values())


def spelt(value: Any) -> str:
    """A value as it stands in a label."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _instance(name: str, option: Option) -> Instance:
    if missing := [key for key in PARAMETERS if key not in option]:
        file = next((node.place.rpartition(", line")[0] for node in option.values()), name)
        raise InputError(f"{file}: the instance {name} has no {', '.join(missing)}.")
    parameters = {key: _number(key, node).value for key, node in option.items()}
    try:
        return Instance(**parameters)
    except ValueError as error:
        named = [option[word].place for word in re.findall(r"\w+", str(error)) if word in option]
        raise InputError(f"{' and '.join(dict.fromkeys(named[:2])) or name}: in {name}, {error}") from error


def _number(key: str, node: Node) -> Node:
    try:
        return Node(as_number(node.value), node.place)
    except ValueError as error:
        raise InputError(f"{node.place}: {key} = {error}.") from error


def _check_count(count: int, place: str) -> None:
    if count > MAX_INSTANCES:
        raise InputError(f"{place}: {count:,} instances pass the limit of {MAX_INSTANCES:,} in a study.")
