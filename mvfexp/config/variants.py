"""The variants of a study: every combination of strategies and limits, without the axes that have no effect on it."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from mvfexp.config.picks import spelt
from mvfexp.config.strategies import Strategy
from mvfexp.errors import InputError
from mvfexp.study.manifest import NO_EFFECT

Combination = tuple[tuple[str, Strategy], ...]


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


class VariantMaker:
    """`varying` are the groups and limits with several values in the study, and `stated` the axes that it names."""

    def __init__(self, varying: set[str], stated: frozenset[str]) -> None:
        self._varying, self._stated = varying, stated
        self.made: dict[tuple[Combination, tuple[Any, ...]], Variant] = {}

    def cross(self, strategies: dict[str, list[Strategy]], limits: dict[str, list[Any]]) -> list[Variant]:
        """A combination that was made before is the same object again."""
        combinations = dict.fromkeys(
            _active(dict(zip(strategies, combination, strict=True))) for combination in product(*strategies.values())
        )
        keys = list(dict.fromkeys(product(combinations, product(*limits.values()))))
        for combination, values in keys:
            if (combination, values) not in self.made:
                self.made[combination, values] = self._make(dict(combination), dict(zip(limits, values, strict=True)))
        return [self.made[key] for key in keys]

    def _make(self, active: dict[str, Strategy], limits: dict[str, Any]) -> Variant:
        for group, strategy in active.items():
            for key in strategy.needs:
                if limits[key] is None:
                    raise InputError(f"{group}={strategy.name} does not stop by itself: give it a budget with {key}=….")
        parts = {group: strategy.label for group, strategy in active.items()}
        parts |= {key: f"{key}={spelt(value)}" for key, value in limits.items()}
        # Where nothing is swept, the label says what was chosen.
        shown = self._varying & set(parts) or self._stated & set(active) or {"algorithm"}
        return Variant(" / ".join(part for axis, part in parts.items() if axis in shown), active, limits)


def _active(chosen: dict[str, Strategy]) -> Combination:
    """A strategy that is itself ignored switches nothing off."""
    ignored: set[str] = set()
    for group, strategy in chosen.items():
        if group not in ignored:
            ignored |= strategy.ignores
    return tuple((group, strategy) for group, strategy in chosen.items() if group not in ignored)
