"""The instances of a study, with the fields that it sets or sweeps."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import prod
from typing import Any, Self

from mvfexp.config.labels import assignments
from mvfexp.config.picks import Pick, interpolations_in, keys_in_label, refuse_duplicates
from mvfexp.config.problems import LoadedProblem
from mvfexp.config.strategies import Strategy
from mvfexp.errors import InputError, describe
from mvfexp.identity import digest
from mvfexp.inputs.header import Field
from mvfexp.inputs.text import as_number, as_truth, is_plain
from mvfexp.inputs.yaml_file import Node, as_node, with_switches_read
from mvfexp.near_misses import refuse_near_misses
from mvfexp.problem import Problem, fields_of

MAX_INSTANCES = 20_000


@dataclass(frozen=True, eq=False)
class NamedInstance:
    """`base` is the name without the swept values. Random streams use it, so a field's values share their draws.

    `changes` are the fields that the study sets, and the parameters of `generate`, such as `problem.size`.
    `best_known` is the value that a table gives it.
    """

    name: str
    base: str
    instance: Problem
    changes: dict[str, Any]
    best_known: float | None = None

    @property
    def full_name(self) -> str:
        """With every change, or a result would pass for that of the instance itself."""
        return f"{self.base}, {assignments(self.changes)}" if self.changes else self.base


@dataclass(frozen=True, eq=False, kw_only=True)
class InstancePick(Pick):
    """`place` is where it comes from. With an `instance`, the values are its numbers, for interpolations to read."""

    place: str
    instance: Problem | None = None

    def generated_with(self, generator: Strategy) -> Self:
        values = {axis: as_node(value, self.place) for axis, value in generator.set_by_axes.items()}
        swept = frozenset(generator.in_label)
        return replace(self, values=values | self.values, set_keys=frozenset(values), swept_keys=swept)

    def content(self) -> dict[str, Any]:
        return {key: node.plain() for key, node in self.values.items()} | (
            {} if self.instance is None else fields_of(self.instance)
        )


def with_changes(problem: LoadedProblem, bases: list[InstancePick], axes: dict[str, list[Node]]) -> list[Pick]:
    """Each instance, crossed with the values of the fields that the study sets."""
    changes = {
        key: refuse_duplicates(f"instance.{key}", [_typed(problem, key, node) for node in axes[f"instance.{key}"]])
        for key in problem.fields
        if f"instance.{key}" in axes
    }
    check_count(len(bases) * prod(map(len, changes.values())), "sweep")
    if not changes:
        return list(bases)
    picks: list[Pick] = []
    for base in bases:
        # A name lists its values in the order of the fields.
        values = base.values | {key: nodes[0] for key, nodes in changes.items()}
        keys = [*(key for key in values if key not in problem.fields), *filter(values.__contains__, problem.fields)]
        picks += replace(base, values={key: values[key] for key in keys}).crossed_with(changes)
    return picks


def name_instances(problem: LoadedProblem, picks: Iterable[Pick]) -> dict[Pick, NamedInstance]:
    """The instance of each resolved pick. Picks that came out alike share one."""
    typed = {pick: _with_types(problem, pick) for pick in picks}
    keys = keys_in_label(typed.values())
    by_name: dict[str, NamedInstance] = {}
    named = {}
    with problem.own_imports():
        for pick, exact in typed.items():
            name = exact.label(keys[pick.name])
            if name not in by_name:
                changes = {key: node.plain() for key, node in exact.values.items() if key in exact.set_keys}
                by_name[name] = NamedInstance(name, pick.name, _built(problem, exact), changes)
                _check_direction(by_name[name])
            elif by_name[name].base != pick.name:
                raise InputError(f"Two different instances have the name {name!r}. Rename the one that was given it.")
            named[pick] = by_name[name]
    check_count(len(by_name), "sweep")
    return named


def check_count(count: int, place: str) -> None:
    if count > MAX_INSTANCES:
        raise InputError(f"{place}: {count:,} instances pass the limit of {MAX_INSTANCES:,} in a study.")


def content_digest(fields: dict[str, Any]) -> str:
    from mvfexp.plain_data import pack_data  # it loads NumPy, which a refusal need not wait for

    try:
        return digest(fields if is_plain(fields) else pack_data(fields).hex())
    except InputError:  # the plan will refuse it, and name the field
        return digest(repr(fields))


def _built(problem: LoadedProblem, pick: InstancePick) -> Problem:
    stated = {key: node for key, node in pick.values.items() if key in problem.fields}
    if pick.instance is None:
        values = {"name": pick.name} if "name" in problem.fields else {}
        values |= {key: _argument(problem.fields[key], node) for key, node in stated.items()}
        if missing := [key for key, field in problem.fields.items() if field.is_required and key not in values]:
            raise InputError(f"{pick.place}: the instance {pick.name} has no {', '.join(missing)}.")
    elif changed := pick.set_keys.intersection(stated):
        if not dataclasses.is_dataclass(problem.kind):
            raise InputError(f"{stated[min(changed)].place}: make {problem.kind.__name__} a dataclass to set a field.")
        values = fields_of(pick.instance) | {key: _argument(problem.fields[key], stated[key]) for key in changed}
    else:
        return pick.instance
    try:
        return problem.kind(**values)
    except Exception as error:
        about = error.about if isinstance(error, InputError) else ()
        places = [stated[key].place for key in about or sorted(pick.set_keys) if key in stated] or [pick.place]
        cause = error if isinstance(error, InputError) else f"{problem.kind.__name__} raised {describe(error)}."
        raise InputError(f"{' and '.join(dict.fromkeys(places[:2]))}: in {pick.name}, {cause}") from error


def _check_direction(named: NamedInstance) -> None:
    instance, kind = named.instance, type(named.instance)
    refuse_near_misses(instance)
    if bool(instance.maximise) != bool(kind.maximise):
        raise InputError(
            f"{named.name} has maximise = {instance.maximise}, but a study goes by its class, {kind.__name__}. "
            f"Write `maximise = {instance.maximise}` in the class, as neither a field nor a property."
        )


def _with_types(problem: LoadedProblem, pick: Pick) -> InstancePick:
    assert isinstance(pick, InstancePick)
    stated = pick.values.keys() if pick.instance is None else pick.set_keys
    typed = {key: _typed(problem, key, pick.values[key]) for key in stated if key in problem.fields}
    return replace(pick, values=pick.values | typed) if typed else pick


def _typed(problem: LoadedProblem, key: str, node: Node) -> Node:
    """In the type of its field, so that 1, 1.0 and a text like 1,0 are one value."""
    field = problem.fields[key]
    if field.type not in (int, float) and key not in problem.text_fields:
        node = with_switches_read(node)
    if (field.type in (int, float) and type(node.value) is field.type and node.value) or interpolations_in(node):
        return node
    if node.value is None and not (field.is_required and field.type in (int, float)):
        return node
    try:
        if field.type in (int, float):
            number = as_number(node.plain())
            if field.type is int and not number.is_integer():
                raise InputError(f"{number:g} is not a whole number")
            return Node(field.type(number), node.place)
        if field.type is bool:
            return Node(as_truth(node.plain()), node.place)
    except InputError as error:
        raise InputError(f"{node.place}: {key} = {error}.") from error
    return Node(node.text, node.place) if field.type is str and node.text else node


def _argument(field: Field, node: Node) -> Any:
    """A file has lists where the class may want an array or a tuple."""
    if not isinstance(node.value, list):
        return node.plain()
    import numpy as np

    if field.type is np.ndarray:
        return np.array(node.plain())
    return tuple(node.plain()) if field.type is tuple else node.plain()
