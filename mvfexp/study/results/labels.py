"""A variant's label names what tells it from the others, so a merge or a selection needs its labels anew."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.config.picks import spelt
from mvfexp.config.settings import LIMITS
from mvfexp.study.manifest import NO_EFFECT, Columns
from mvfexp.study.results.contents import Contents

# The level of a parameter that one study stated and another left to the function.
_UNSTATED = "default"


def relabelled(contents: Contents) -> Contents:
    """With the variants and instances that still have runs. Variants that are the same get the same label."""
    present = set(contents.table["variant"])
    old = {label: columns for label, columns in contents.variants.items() if label in present}
    swept = _swept_parameters(contents.options[label] for label in old)
    axes = (*STRATEGY_GROUPS, *LIMITS)
    varying = [axis for axis in axes if _differ(columns.get(axis, NO_EFFECT) for columns in old.values())]
    parameters = {f"{group}.{key}" for (group, _), keys in swept.items() for key in keys}
    factors = sorted({*varying, *parameters}, key=lambda axis: (axes.index(axis.partition(".")[0]), axis))
    labels, variants, options = {}, {}, {}
    for label, columns in old.items():
        levels = _parameter_levels(contents.options[label], swept)
        new = labels[label] = _label(columns, levels, varying) if factors else next(iter(old.values()))["variant"]
        kept = {axis: columns[axis] for axis in axes if axis in columns}
        variants[new] = {"variant": new, **kept, **dict.fromkeys(sorted(parameters), NO_EFFECT), **levels}
        options[new] = contents.options[label]
    instances = set(contents.table["instance"])
    return replace(
        contents,
        table=contents.table.assign(variant=contents.table["variant"].map(labels)),
        instances={name: columns for name, columns in contents.instances.items() if name in instances},
        factors=factors,
        variants=variants,
        options=options,
    )


def _swept_parameters(variants: Iterable[Columns]) -> dict[tuple[str, str], list[str]]:
    """By group and option, the parameters that take more than one value."""
    stated = defaultdict(list)
    for options in variants:
        for group, option in options.items():
            stated[group, option["name"]].append(option["parameters"])
    return {
        option: [key for key in sorted(set().union(*own)) if _differ(each.get(key, _UNSTATED) for each in own)]
        for option, own in stated.items()
    }


def _parameter_levels(options: Columns, swept: dict[tuple[str, str], list[str]]) -> Columns:
    levels = {
        f"{group}.{key}": option["parameters"].get(key, _UNSTATED)
        for group, option in options.items()
        for key in swept[group, option["name"]]
    }
    # A list is no value to group rows by.
    return {axis: str(value) if isinstance(value, list | dict) else value for axis, value in levels.items()}


def _label(columns: Columns, levels: Columns, varying: list[str]) -> str:
    parts = []
    for group in STRATEGY_GROUPS:
        own = [
            f"{axis.partition('.')[2]}={spelt(value)}" for axis, value in levels.items() if axis.split(".")[0] == group
        ]
        if own or (group in varying and columns.get(group, NO_EFFECT) != NO_EFFECT):
            parts.append(f"{columns[group]}({', '.join(own)})" if own else columns[group])
    parts += [f"{limit}={spelt(columns.get(limit))}" for limit in LIMITS if limit in varying]
    return " / ".join(parts) or str(columns["algorithm"])


def _differ(values: Iterable[Any]) -> bool:
    distinct = {value if isinstance(value, Hashable) else json.dumps(value, sort_keys=True) for value in values}
    return len(distinct - {NO_EFFECT}) > 1
