"""The variants of a study: every combination of strategies and limits, without the axes that have no effect on it."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from mvfexp.errors import InputError
from mvfexp.study.config.instances import spelt
from mvfexp.study.config.strategies import Strategy
from mvfexp.study.manifest import NO_EFFECT


@dataclass(frozen=True)
class Variant:
    label: str
    strategies: dict[str, Strategy]
    limits: dict[str, Any]

    def value_of(self, axis: str) -> Any:
        if axis in self.limits:
            return self.limits[axis]
        group, dot, _ = axis.partition(".")
        if (strategy := self.strategies.get(group)) is None:
            return NO_EFFECT
        if not dot:
            return strategy.name
        return next((value for key, value in strategy.set_by_axes.items() if key.lower() == axis.lower()), NO_EFFECT)


def build_variants(
    strategies: dict[str, list[Strategy]], limits: dict[str, list[Any]], stated: frozenset[str]
) -> list[Variant]:
    swept = {axis for axis, values in (strategies | limits).items() if len(values) > 1}
    combinations = dict.fromkeys(
        _active(dict(zip(strategies, combination, strict=True))) for combination in product(*strategies.values())
    )
    variants = []
    for combination, values in product(combinations, product(*limits.values())):
        active, own_limits = dict(combination), dict(zip(limits, values, strict=True))
        for group, strategy in active.items():
            for key in strategy.needs:
                if own_limits[key] is None:
                    raise InputError(f"{group}={strategy.name} does not stop by itself: give it a budget with {key}=….")
        parts = {group: strategy.label for group, strategy in active.items()}
        parts |= {key: f"{key}={spelt(value)}" for key, value in own_limits.items()}
        # Where nothing is swept, the label says what was chosen.
        shown = swept & set(parts) or stated & set(active) or {"algorithm"}
        variants.append(Variant(" / ".join(part for axis, part in parts.items() if axis in shown), active, own_limits))
    return variants


def _active(chosen: dict[str, Strategy]) -> tuple[tuple[str, Strategy], ...]:
    """A strategy that is itself ignored switches nothing off."""
    ignored: set[str] = set()
    for group, strategy in chosen.items():
        if group not in ignored:
            ignored |= strategy.ignores
    return tuple((group, strategy) for group, strategy in chosen.items() if group not in ignored)
