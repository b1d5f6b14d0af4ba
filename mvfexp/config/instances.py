"""The instances of a study, with the parameters that it sets or sweeps."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import prod

from mvfexp.config.composer import Option
from mvfexp.config.picks import Pick, interpolations_in, refuse_duplicates, telling_keys
from mvfexp.errors import InputError
from mvfexp.inputs.text import as_number
from mvfexp.inputs.yaml_file import Node
from mvfexp.museum.model.instance import PARAMETERS, Instance

MAX_INSTANCES = 20_000


@dataclass(frozen=True)
class NamedInstance:
    """`base` is the name without the swept parameters. Random streams use it, so a parameter's values share draws."""

    name: str
    base: str
    instance: Instance


def instance_picks(bases: dict[str, Option], axes: dict[str, list[Node]]) -> list[Pick]:
    changes = {
        key: refuse_duplicates(f"instance.{key}", [_number(key, node) for node in axes[f"instance.{key}"]])
        for key in PARAMETERS
        if f"instance.{key}" in axes
    }
    check_count(len(bases) * prod(map(len, changes.values())), "sweep")
    picks = []
    for name, option in bases.items():
        if missing := [key for key in PARAMETERS if key not in option and key not in changes]:
            file = next((node.place.rpartition(", line")[0] for node in option.values()), name)
            raise InputError(f"{file}: the instance {name} has no {', '.join(missing)}.")
        values = {key: changes[key][0] if key in changes else _number(key, option[key]) for key in PARAMETERS}
        picks += Pick(name, values).crossed_with(changes)
    return picks


def name_instances(picks: Iterable[Pick]) -> dict[Pick, NamedInstance]:
    """The instance of each resolved pick. Picks that came out alike share one."""
    numeric = {
        pick: replace(pick, values={key: _number(key, node) for key, node in pick.values.items()})
        for pick in dict.fromkeys(picks)
    }
    keys = telling_keys(numeric.values())
    by_name: dict[str, NamedInstance] = {}
    named = {}
    for pick, numbers in numeric.items():
        name = numbers.label(keys[pick.name])
        if name not in by_name:
            by_name[name] = NamedInstance(name, pick.name, build_instance(numbers))
        elif by_name[name].base != pick.name:
            raise InputError(f"Two different instances have the name {name!r}. Rename the one that was given it.")
        named[pick] = by_name[name]
    check_count(len(by_name), "sweep")
    return named


def build_instance(pick: Pick) -> Instance:
    try:
        return Instance(**{key: node.value for key, node in pick.values.items()})
    except InputError as error:
        named = [pick.values[word].place for word in re.findall(r"\w+", str(error)) if word in pick.values]
        raise InputError(f"{' and '.join(dict.fromkeys(named[:2])) or pick.name}: in {pick.name}, {error}") from error


def check_count(count: int, place: str) -> None:
    if count > MAX_INSTANCES:
        raise InputError(f"{place}: {count:,} instances pass the limit of {MAX_INSTANCES:,} in a study.")


def _number(key: str, node: Node) -> Node:
    if (type(node.value) is float and node.value) or interpolations_in(node):
        return node
    try:
        return Node(as_number(node.plain()) + 0.0, node.place)  # the sum turns -0.0 into 0.0
    except InputError as error:
        raise InputError(f"{node.place}: {key} = {error}.") from error
