"""A pick is one value of a whole group: an option with its parameters. A job takes one pick of each group."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

from mvfexp.config.labels import spelt, with_values
from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import Node


@dataclass(frozen=True, eq=False)
class Pick:
    """`set_keys` are the parameters that the study sets or sweeps, and `swept_keys` those that its label must name.

    A sweepable setting is a group too, whose picks have no name and a single value.
    """

    name: str
    values: dict[str, Node]
    set_keys: frozenset[str] = frozenset()
    swept_keys: frozenset[str] = frozenset()

    @cached_property
    def interpolations(self) -> list[str]:
        return [text for node in self.values.values() for text in interpolations_in(node)]

    def crossed_with(self, changes: dict[str, list[Node]]) -> list[Self]:
        set_keys = self.set_keys.union(changes)
        swept = self.swept_keys.union(key for key, nodes in changes.items() if len(nodes) > 1)
        return [
            replace(
                self, values=self.values | dict(zip(changes, nodes, strict=True)), set_keys=set_keys, swept_keys=swept
            )
            for nodes in product(*changes.values())
        ]

    def label(self, keys: list[str]) -> str:
        return with_values(self.name, {key: self.values[key].plain() for key in keys if key in self.values})


def interpolations_in(node: Node) -> list[str]:
    if isinstance(node.value, list | dict):
        inner = node.value.values() if isinstance(node.value, dict) else node.value
        return [text for child in inner for text in interpolations_in(child)]
    return [node.value] if isinstance(node.value, str) and ("${" in node.value or node.value == "???") else []


def keys_in_label(picks: Iterable[Pick]) -> dict[str, list[str]]:
    """For each name, the parameters that tell its picks apart: the swept ones, and any that differ all the same."""
    by_name = defaultdict(list)
    for pick in picks:
        by_name[pick.name].append(pick)
    return {name: _keys_in_label(namesakes) for name, namesakes in by_name.items()}


def _keys_in_label(picks: list[Pick]) -> list[str]:
    if len(picks) == 1 and not picks[0].swept_keys:
        return []
    keys = list(dict.fromkeys(key for pick in picks for key in pick.values))
    in_label = {key for pick in picks for key in pick.swept_keys}
    swept = [key for key in keys if key in in_label]
    firsts: dict[str, Pick] = {}
    for pick in picks:
        if (first := firsts.setdefault(pick.label(swept), pick)) is not pick:
            in_label |= {key for key in keys if pick.label([key]) != first.label([key])}
    return [key for key in keys if key in in_label]


def refuse_duplicates(axis: str, nodes: Iterable[Node]) -> list[Node]:
    unique: dict[str, Node] = {}
    for node in nodes:
        if (key := spelt(node.plain())) in unique:
            raise InputError(f"{node.place}: {key} is a duplicate in the sweep over {axis}; keep one.")
        unique[key] = node
    return list(unique.values())
