"""The labels of variants, and the names of instances and options with the values that tell them apart."""

from collections.abc import Iterable, Mapping
from typing import Any

from mvfexp.config.catalogue import LIMITS, STRATEGY_GROUPS

# The level of a factor that a variant ignores, such as the choice rule under `best`.
NO_EFFECT = "-"


def variant_label(levels: Mapping[str, Any], axes: Iterable[str]) -> str:
    """Such as `first_better / random_early(p=0.2) / max_iterations=5`: the variant's levels on these axes.

    `levels` has the variant's options, limits and parameters by axis, as in `{"choice": …, "choice.p": …}`.
    """
    shown = {axis: levels[axis] for axis in axes if axis in levels}
    parts = []
    for group in STRATEGY_GROUPS:
        parameters = {axis: level for axis, level in shown.items() if axis.startswith(f"{group}.")}
        if parameters or shown.get(group, NO_EFFECT) != NO_EFFECT:
            parts.append(with_values(levels[group], parameters))
    parts += [f"{limit}={spelt(shown[limit])}" for limit in LIMITS if limit in shown]
    return " / ".join(parts) or levels["algorithm"]


def axes_of_variants(axes: Iterable[str]) -> list[str]:
    """Those among these that make variants, in an order that does not depend on how the sweep was written."""
    heads = (*STRATEGY_GROUPS, *LIMITS)
    own = {axis for axis in axes if axis.partition(".")[0] in heads}
    return sorted(own, key=lambda axis: (heads.index(axis.partition(".")[0]), axis))


def with_values(name: str, values: Mapping[str, Any]) -> str:
    """Such as `pulsing(k=2)`."""
    return f"{name}({assignments(values)})" if values else name


def assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis.rpartition('.')[2]}={spelt(value)}" for axis, value in values.items())


def spelt(value: Any) -> str:
    """A value as it stands in a label."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_level(value: Any) -> Any:
    """A value as it stands in a column. Rows cannot be grouped by a list."""
    return str(value) if isinstance(value, list | dict) else value
