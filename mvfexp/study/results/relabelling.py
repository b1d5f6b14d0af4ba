"""A variant's label names what tells it from the others, so a merge, a selection or a cut needs its labels anew."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from mvfexp.config.catalogue import LIMITS, STRATEGY_GROUPS
from mvfexp.config.labels import NO_EFFECT, as_level, axes_of_variants, variant_label
from mvfexp.study.manifest import Columns
from mvfexp.study.results.contents import Contents

# The level of a parameter that one study stated and another left to the function.
_UNSTATED = "default"


def relabelled(contents: Contents) -> Contents:
    """With the variants and instances that still have runs. Variants that are the same get the same label."""
    present = set(contents.table["variant"])
    swept = _swept_parameters(options for label, options in contents.options.items() if label in present)
    levels = {
        label: _levels(columns, contents.options[label], swept)
        for label, columns in contents.variants.items()
        if label in present
    }
    axes = axes_of_variants(axis for own in levels.values() for axis in own)
    factors = [axis for axis in axes if "." in axis or _differ(own[axis] for own in levels.values())]
    only_label = contents.variants[next(iter(levels))]["variant"]
    labels = {label: variant_label(own, factors) if factors else only_label for label, own in levels.items()}
    instances = set(contents.table["instance"])
    return replace(
        contents,
        table=contents.table.assign(variant=contents.table["variant"].map(labels)),
        instances={name: columns for name, columns in contents.instances.items() if name in instances},
        factors=factors,
        variants={new: {"variant": new} | dict.fromkeys(axes, NO_EFFECT) | levels[old] for old, new in labels.items()},
        options={new: contents.options[old] for old, new in labels.items()},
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


def _levels(columns: Columns, options: Columns, swept: dict[tuple[str, str], list[str]]) -> Columns:
    """A limit that an earlier release did not have was not set."""
    levels = {group: columns.get(group, NO_EFFECT) for group in STRATEGY_GROUPS}
    levels |= {limit: columns.get(limit) for limit in LIMITS}
    for group, option in options.items():
        for key in swept[group, option["name"]]:
            levels[f"{group}.{key}"] = as_level(option["parameters"].get(key, _UNSTATED))
    return levels


def _differ(values: Iterable[Any]) -> bool:
    distinct = {value if isinstance(value, Hashable) else json.dumps(value, sort_keys=True) for value in values}
    return len(distinct - {NO_EFFECT}) > 1
