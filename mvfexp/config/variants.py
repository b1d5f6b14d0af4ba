"""The variants of a study: every combination of strategies and limits, without the axes that have no effect on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from mvfexp.config.catalogue import BUDGETS, STRATEGY_GROUPS
from mvfexp.config.labels import NO_EFFECT, as_level, axes_of_variants, variant_label
from mvfexp.config.settings import SCALED_LIMITS
from mvfexp.config.strategies import Strategy
from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.problem import Problem
from mvfexp.search.requirements import has_own_solvers, unmet
from mvfexp.user_code.calls import Call

Combination = tuple[tuple[str, Strategy], ...]


@dataclass(frozen=True, eq=False)
class Variant:
    """One way to search. `strategies` lacks the groups that have no effect on it; `axes` are those its label names.

    `limits` are as the study states them. On an instance with a `budget_factor`, a run has the `run_limits`.
    It `uses_tolerance` if the study states one, or if the problem has a scale of its own, as the museum does. Otherwise
    a search ignores only rounding, so that no constant in J can upset it.
    """

    strategies: dict[str, Strategy]
    limits: dict[str, Any]
    axes: tuple[str, ...]
    uses_tolerance: bool
    budget_factor: float = 1.0

    def with_budget_factor(self, factor: float) -> "Variant":
        return self if factor == self.budget_factor else replace(self, budget_factor=factor)

    @cached_property
    def run_limits(self) -> dict[str, Any]:
        """A count stays whole. So a run has the id that it would have with these limits stated outright."""
        limits: dict[str, Any] = self.limits | ({} if self.uses_tolerance else {"tolerance": None})
        for key in SCALED_LIMITS:
            if limits[key] is not None and self.budget_factor != 1:
                scaled = limits[key] * self.budget_factor
                limits[key] = scaled if key == "max_seconds" else round(scaled)
        return limits

    @cached_property
    def label(self) -> str:
        return variant_label(self.parameters, self.axes)

    def value_of(self, axis: str) -> Any:
        """The level in the results, where a parameter counts only if the study sets or varies it."""
        if axis in self.limits:
            return self.limits[axis]
        group, dot, _ = axis.partition(".")
        if (strategy := self.strategies.get(group)) is None:
            return NO_EFFECT
        if not dot:
            return strategy.name
        return next((value for key, value in strategy.set_by_axes.items() if key.lower() == axis.lower()), NO_EFFECT)

    def columns(self, factors: list[str]) -> dict[str, Any]:
        axes = (*STRATEGY_GROUPS, *self.limits, *factors)
        return {"variant": self.label} | {axis: as_level(self.value_of(axis)) for axis in axes}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Every option, limit and parameter by its axis, as each of its runs stores them."""
        parameters = {axis: self.value_of(axis) for axis in (*STRATEGY_GROUPS, *self.limits)}
        for group, strategy in self.strategies.items():
            parameters |= {f"{group}.{key}": value for key, value in strategy.call.parameters.items()}
            parameters |= strategy.set_by_axes
            if strategy.source_digest:
                parameters[f"{group}._source_"] = strategy.source_digest
        return parameters

    @cached_property
    def variant_id(self) -> str:
        return digest({group: strategy.identity for group, strategy in self.strategies.items()}, self.run_limits)

    @cached_property
    def calls(self) -> dict[str, Call | None]:
        """A group that the algorithm names, but that another strategy ignores, has None."""
        received = dict.fromkeys(sorted(self.strategies["algorithm"].receives))
        return received | {group: strategy.call for group, strategy in self.strategies.items()}

    @cached_property
    def users_options(self) -> dict[str, str]:
        """The options that run a user's code, as `group=name`, by an id that changes with that code."""
        return {
            digest(group, strategy.name, strategy.source_digest): f"{group}={strategy.name}"
            for group, strategy in self.strategies.items()
            if strategy.source_digest
        }

    def described_options(self) -> dict[str, Any]:
        """What stands behind each option's name, so that a merge can tell whether two studies mean the same."""
        return {group: strategy.description() for group, strategy in self.strategies.items()}

    def recipe(self) -> dict[str, Any]:
        """What `replay` needs, long after the config files have changed."""
        calls = {group: call and call.to_record() for group, call in self.calls.items()}
        return {"calls": calls, "limits": self.run_limits}


class VariantMaker:
    """`varying` are the groups and limits with several values in the study, and `stated` the keys that it gives."""

    def __init__(self, problem: type[Problem], varying: set[str], stated: frozenset[str]) -> None:
        self._problem, self._varying, self._stated = problem, varying, stated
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
            if reason := unmet(strategy.requirements, self._problem):
                raise InputError(f"{group}={strategy.name} {reason}.")
            for key in sorted(strategy.needs):
                budgets = BUDGETS if key == "max_evaluations" else (key,)
                if all(limits[budget] is None for budget in budgets):
                    ways = " or ".join(f"{budget}=…" for budget in budgets)
                    raise InputError(f"{group}={strategy.name} does not stop by itself: give it a budget with {ways}.")
        # Where nothing is swept, the label says what was chosen.
        shown = self._varying & {*active, *limits} or self._stated & {*active} or {"algorithm"}
        in_label = [axis for group in shown & {*active} for axis in active[group].in_label]
        uses_tolerance = "tolerance" in self._stated or has_own_solvers(self._problem)
        return Variant(active, limits, tuple(axes_of_variants([*shown, *in_label])), uses_tolerance)


def _active(chosen: dict[str, Strategy]) -> Combination:
    """A strategy that is itself ignored switches nothing off."""
    ignored: set[str] = set()
    for group, strategy in chosen.items():
        if group not in ignored:
            ignored |= strategy.ignores
    return tuple((group, strategy) for group, strategy in chosen.items() if group not in ignored)
