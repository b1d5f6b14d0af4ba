"""What variants, runs, instances and options are called."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mvfexp.config.catalogue import LIMITS, STRATEGY_GROUPS, VARIANT_AXES
from mvfexp.inputs.text import fold

# The level of a factor that a variant ignores, such as the choice rule under `best`.
NO_EFFECT = "-"
# Between the parts of a variant's label.
SEPARATOR = " / "

_GENERATED = re.compile(r"generated_([0-9]{1,18})(?:\.\.(?:generated_)?([0-9]{1,18}))?")
# A name's last number, with what stands before and after it.
_NUMBERED = re.compile(r"(.*[^0-9]|)([0-9]{1,18})([^0-9]*)")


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
    return SEPARATOR.join(parts) or levels["algorithm"]


def run_title(instance: str, variant: str, seed: object) -> str:
    return f"{instance} · {variant} · seed {seed}"


def axes_of_variants(axes: Iterable[str]) -> list[str]:
    """The axes that make variants, in an order that does not depend on how the sweep was written."""
    own = {axis for axis in axes if axis.partition(".")[0] in VARIANT_AXES}
    return sorted(own, key=lambda axis: (VARIANT_AXES.index(axis.partition(".")[0]), axis))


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


def generated_name(first: int, last: int | None = None) -> str:
    """`generated_7` for one generated instance, and `generated_1..50` for a range with both its ends."""
    return f"generated_{first}" if last is None else f"generated_{first}..{last}"


def generated_numbers(name: object) -> range | None:
    """The numbers that such a name stands for, or None for any other name."""
    found = _GENERATED.fullmatch(fold(name))
    return range(int(found[1]), int(found[2] or found[1]) + 1) if found else None


def names_in_range(text: str, names: Iterable[str]) -> list[str] | None:
    """Those that a range such as `ta001..ta030` or `G1..21` selects, by number. None if the text is no range."""
    first, _, last = fold(text).partition("..")
    if not (low := _NUMBERED.fullmatch(first)) or not (high := _NUMBERED.fullmatch(last)):
        return None
    if (high[1], high[3]) not in ((low[1], low[3]), ("", low[3]), ("", "")):
        return None
    numbered = ((name, _NUMBERED.fullmatch(fold(name))) for name in names)
    numbers = {name: int(found[2]) for name, found in numbered if found and (found[1], found[3]) == (low[1], low[3])}
    return sorted((name for name in numbers if int(low[2]) <= numbers[name] <= int(high[2])), key=numbers.__getitem__)
