"""An option of a strategy group: a function, checked against the parameters that its file and the sweep give it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

from mvfexp.errors import InputError
from mvfexp.search.parameters import check_parameters
from mvfexp.study.calls import Call
from mvfexp.study.config.catalogue import STRATEGY_GROUPS
from mvfexp.study.config.composer import Option
from mvfexp.study.config.instances import refuse_duplicates, spelt
from mvfexp.study.config.settings import LIMITS
from mvfexp.study.execution.child import describe
from mvfexp.study.identity import digest
from mvfexp.study.inputs.text import as_number, find, match, shown, suggestion
from mvfexp.study.inputs.yaml_file import Node
from mvfexp.study.user_code import Sources, import_function, sources_behind

# These never collapse: every run has both.
ALWAYS_ACTIVE = ("algorithm", "start")
OPTIONAL_GROUPS = tuple(group for group in STRATEGY_GROUPS if group not in ALWAYS_ACTIVE)

_RESERVED = ("_target_", "_ignores_", "_needs_", "_partial_")


@dataclass(frozen=True, eq=False)
class Strategy:
    """`set_by_axes` holds the parameters that the study sets or sweeps, and `label` names the swept ones.

    `receives` are the groups that an algorithm's signature names.
    """

    name: str
    label: str
    call: Call
    set_by_axes: dict[str, Any]
    ignores: frozenset[str]
    receives: frozenset[str]
    needs: frozenset[str]
    sources: Sources
    source_digest: str | None


def build_strategies(group: str, options: dict[str, Option], axes: dict[str, list[Node]]) -> list[Strategy]:
    """Each option, crossed with those of the group's parameter axes that it has."""
    changes = {axis.partition(".")[2]: nodes for axis, nodes in sorted(axes.items()) if axis.startswith(f"{group}.")}
    files = [_OptionFile(group, name, option) for name, option in options.items()]
    known = {parameter for file in files for parameter in file.parameters}
    for parameter, nodes in changes.items():
        if not find(parameter, known):
            raise InputError(
                f"{nodes[0].place}: {group}={','.join(options)} has no parameter {parameter!r}. "
                f"{suggestion(parameter, known)}"
            )
    return [strategy for file in files for strategy in file.strategies(changes)]


class _OptionFile:
    def __init__(self, group: str, name: str, option: Option) -> None:
        self._group, self._name = group, name
        self._stated = {key: node for key, node in option.items() if not key.startswith("_")}
        reserved = {match(key, _RESERVED, "key", node.place): node for key, node in option.items() if key[:1] == "_"}
        if "_target_" not in reserved:
            place = next((node.place for node in option.values()), name)
            raise InputError(f"{place}: {group}={name} needs a line `_target_: module.function`.")
        self._target = reserved["_target_"]
        self._sources, self._function = _load(self._target)
        signature = inspect.signature(self._function).parameters
        self._ignores = _names(reserved.get("_ignores_"), OPTIONAL_GROUPS)
        self._needs = _names(reserved.get("_needs_"), LIMITS)
        self._receives = frozenset(signature).intersection(OPTIONAL_GROUPS if group == "algorithm" else ())
        if group == "algorithm":
            self._ignores |= set(OPTIONAL_GROUPS) - self._receives
        self._defaults = {
            key: parameter.default
            for key, parameter in signature.items()
            if parameter.default is not parameter.empty and key not in OPTIONAL_GROUPS
        }
        self.parameters = {*self._stated, *self._defaults}

    def strategies(self, changes: dict[str, list[Node]]) -> list[Strategy]:
        own = {
            key: refuse_duplicates(f"{self._group}.{key}", [self._typed(key, node) for node in nodes])
            for parameter, nodes in changes.items()
            if (key := find(parameter, self.parameters))
        }
        swept = [key for key, nodes in own.items() if len(nodes) > 1]
        return [self._strategy(dict(zip(own, nodes, strict=True)), swept) for nodes in product(*own.values())]

    def _strategy(self, changed: Option, swept: list[str]) -> Strategy:
        nodes = {key: self._typed(key, node) for key, node in self._stated.items()} | changed
        call = Call(self._target.value, {key: node.value for key, node in nodes.items()})
        for key, node in nodes.items():
            try:
                check_parameters(self._function, {key: node.value})
            except ValueError as error:
                raise InputError(f"{node.place}: in {self._group}={self._name}, {error}") from error
        values = ", ".join(f"{key}={spelt(changed[key].value)}" for key in swept)
        texts = {module: source.text for module, source in self._sources.items()}
        return Strategy(
            name=self._name,
            label=f"{self._name}({values})" if values else self._name,
            call=call,
            set_by_axes={f"{self._group}.{key}": node.value for key, node in changed.items()},
            ignores=self._ignores,
            receives=self._receives,
            needs=self._needs,
            sources=self._sources,
            source_digest=digest(texts) if texts else None,
        )

    def _typed(self, key: str, node: Node) -> Node:
        """A text like 0,3 is a number where the parameter is one."""
        usual = (self._defaults.get(key), self._stated.get(key, node).value)
        if not isinstance(node.value, str) or not any(type(value) in (int, float) for value in usual):
            return node
        try:
            number = as_number(node.value)
        except ValueError:
            return node
        return Node(int(number) if number.is_integer() else number, node.place)


def _load(target: Node) -> tuple[Sources, Callable[..., Any]]:
    parts = str(target.value).split(".")
    if len(parts) < 2 or not all(part.isidentifier() for part in parts):
        raise InputError(f"{target.place}: _target_ must be of the form module.function, not {shown(target.value)}.")
    try:
        sources, function = sources_behind(target.value), import_function(target.value)
        inspect.signature(function)
    except (Exception, SystemExit) as error:
        is_missing = isinstance(error, AttributeError) and error.name == parts[-1]
        hint = f" {suggestion(parts[-1], dir(error.obj))}" if isinstance(error, AttributeError) and is_missing else ""
        raise InputError(f"{target.place}: {target.value} cannot be loaded: {describe(error)}.{hint}") from error
    return sources, function


def _names(node: Node | None, options: tuple[str, ...]) -> frozenset[str]:
    if node is None:
        return frozenset()
    names = node.value if isinstance(node.value, list) else [node.value]
    return frozenset(match(name, options, "name", node.place) for name in names)
