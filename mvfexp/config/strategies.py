"""An option of a strategy group with values for its parameters, checked against its own signature."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args, get_origin

from mvfexp.config.labels import with_values
from mvfexp.config.options import OPTIONAL_GROUPS, LoadedOption
from mvfexp.config.picks import Pick, interpolations_in, keys_in_label, refuse_duplicates
from mvfexp.errors import InputError, warn
from mvfexp.identity import digest
from mvfexp.inputs.text import as_number, as_truth, find, is_plain, shown, suggestion
from mvfexp.inputs.yaml_file import Node, as_node, with_switches_read
from mvfexp.search.parameters import check_parameters
from mvfexp.search.requirements import Requirements
from mvfexp.user_code.calls import Call

# The search passes these, even where a signature gives them defaults.
_PASSED = ("rng", "enough", *OPTIONAL_GROUPS)
# How many arguments the search passes to a function of the group, where all of them take the same.
_ARGUMENT_COUNTS = {"choice": 2, "start": 2, "problem": 1}
_EXACT_INTEGERS = 2**53


@dataclass(frozen=True, eq=False)
class Strategy:
    """`set_by_axes` holds the parameters that the study sets or varies, and `in_label` names those that vary.

    `receives` are the groups that an algorithm's signature names. `source_digest` is None for our own code.
    """

    name: str
    call: Call
    set_by_axes: dict[str, Any]
    in_label: tuple[str, ...]
    ignores: frozenset[str]
    receives: frozenset[str]
    needs: frozenset[str]
    requirements: Requirements
    source_digest: str | None

    @property
    def label(self) -> str:
        return with_values(self.name, {axis: self.set_by_axes[axis] for axis in self.in_label})

    @property
    def identity(self) -> dict[str, Any]:
        """What enters a run's id. A user's rule is the same from whichever module it is imported."""
        target = None if self.source_digest else self.call.target
        return {"name": self.name, "target": target, "parameters": self.call.parameters, "source": self.source_digest}

    def description(self) -> dict[str, Any]:
        """The identity, and what a merge needs to recognise the same option in a folder of the first format.

        That format hashed the text of a user's modules, and left out the parameters that no file stated.
        """
        texts = self.call.to_record().get("texts")
        return self.identity | {"text": texts and digest(texts), "implicit": self.call.implicit}


@dataclass(frozen=True, eq=False, kw_only=True)
class StrategyPick(Pick):
    option: LoadedOption


def strategy_picks(group: str, options: list[tuple[Node, LoadedOption]], axes: dict[str, list[Node]]) -> list[Pick]:
    """Each option, crossed with those of the group's parameter axes that it has."""
    changes = {axis.partition(".")[2]: nodes for axis, nodes in sorted(axes.items()) if axis.startswith(f"{group}.")}
    for parameter, nodes in changes.items():
        check_settable(group, [option for _, option in options], parameter, nodes[0].place)
    plain = [(entry, _pick(option)) for entry, option in options]
    _refuse_namesakes(group, plain)
    picks: list[Pick] = []
    for _, pick in plain:
        own = {
            key: refuse_duplicates(f"{group}.{key}", [_typed(pick.option, key, node) for node in nodes])
            for parameter, nodes in changes.items()
            if (key := find(parameter, settable(group, pick.option)))
        }
        picks += pick.crossed_with(own)
    return picks


def build_strategies(group: str, picks: Iterable[Pick]) -> dict[Pick, Strategy]:
    """The strategy of each resolved pick. Picks that came out alike share one."""
    typed: dict[Pick, StrategyPick] = {}
    for pick in picks:
        assert isinstance(pick, StrategyPick)
        values = {key: _typed(pick.option, key, pick.values[key]) for key in sorted(pick.values)}
        typed[pick] = replace(pick, values=values)
    keys = keys_in_label(typed.values())
    by_label: dict[str, Strategy] = {}
    strategies = {}
    for pick, exact in typed.items():
        label, code = exact.label(keys[pick.name]), exact.option.code
        if label not in by_label:
            by_label[label] = _strategy(group, exact, keys[pick.name])
        elif (by_label[label].name, by_label[label].source_digest) != (pick.name, code.digest):
            raise InputError(f"Two different options of {group} would be called {label!r}. Rename one.")
        strategies[pick] = by_label[label]
    return strategies


def _pick(option: LoadedOption) -> StrategyPick:
    defaults = {key: as_node(value, option.name) for key, value in _defaults(option).items() if value is not None}
    values = {key: _typed(option, key, node) for key, node in (defaults | option.stated | option.fixed).items()}
    return StrategyPick(option.name, values, frozenset(option.fixed), frozenset(option.fixed), option=option)


def _refuse_namesakes(group: str, picks: list[tuple[Node, StrategyPick]]) -> None:
    """Refuse two functions under one name. One function with different values, as from two partials, may pass."""
    firsts: dict[str, LoadedOption] = {}
    for entry, pick in picks:
        first, option = firsts.setdefault(pick.name, pick.option), pick.option
        if (first.code.digest or first.code.target) != (option.code.digest or option.code.target):
            raise InputError(
                f"{entry.place}: two different options of {group} have the name {pick.name!r}. "
                f'Name them in a dict, as in sweep={{"{group}": {{"one": …, "another": …}}}}.'
            )
    refuse_duplicates(group, [Node(pick.label(sorted(pick.values)), entry.place) for entry, pick in picks])


def _strategy(group: str, pick: StrategyPick, in_label: list[str]) -> Strategy:
    option, code = pick.option, pick.option.code
    defaults = _defaults(option)
    values = {key: node.plain() for key, node in pick.values.items()}
    implicit = [
        key
        for key, value in values.items()
        if key in defaults and repr(value) == repr(_typed(option, key, as_node(defaults[key], "")).plain())
    ]
    for key in values.keys() - implicit:
        try:
            if not is_plain(values[key]):
                raise InputError(f"{key} must be a number, a text or a list of them.")
            check_parameters(code.outline.stand_in(), {key: values[key]})
        except InputError as error:
            raise InputError(f"{pick.values[key].place}: in {group}={pick.name}, {error}") from error
        if code.outline.word_types.get(key) is bool and isinstance(values[key], str):
            cause = f"{pick.values[key].place}: in {group}={pick.name}, {key} = {shown(values[key])} is a text"
            if code.outline.signature.parameters[key].annotation is bool:
                raise InputError(f"{cause}, but must be true or false.")
            warn(f"{cause}, and so counts as true. If the parameter takes texts, annotate it as `bool | str`.")
    if missing := [key for key in _required(group, option) if key not in values]:
        raise InputError(f"{group}={pick.name} needs a value for its parameter: set {group}.{missing[0]}.")
    parameters = {key: value for key, value in values.items() if value is not None or key not in implicit}
    offered = frozenset(OPTIONAL_GROUPS if group == "algorithm" else ())
    receives = offered.intersection(code.outline.signature.parameters)
    return Strategy(
        name=pick.name,
        call=Call(code.target, parameters, code.bundle, tuple(key for key in implicit if key in parameters)),
        set_by_axes={f"{group}.{key}": value for key, value in values.items() if key in {*pick.set_keys, *in_label}},
        in_label=tuple(f"{group}.{key}" for key in in_label if key in values),
        ignores=option.ignores | (offered - receives),
        receives=receives,
        needs=option.needs,
        requirements=code.requirements,
        source_digest=code.digest,
    )


def _defaults(option: LoadedOption) -> dict[str, Any]:
    declared = option.code.outline.signature.parameters
    return {key: each.default for key, each in declared.items() if is_plain(each.default) and key not in _PASSED}


def _required(group: str, option: LoadedOption) -> list[str]:
    """The parameters without a default that the search does not pass."""
    if group not in _ARGUMENT_COUNTS:
        return []
    outline = option.code.outline
    passed = 0 if group == "choice" and outline.is_class else _ARGUMENT_COUNTS[group]
    declared = list(outline.signature.parameters.values())[passed:]
    named = [each for each in declared if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    return [each.name for each in named if each.default is each.empty]


def settable(group: str, option: LoadedOption) -> set[str]:
    declared = option.code.outline.signature.parameters
    optional = {key for key, each in declared.items() if each.default is not each.empty and key not in _PASSED}
    return {*option.stated, *option.fixed, *optional, *_required(group, option)}


def check_settable(group: str, options: list[LoadedOption], parameter: str, place: str) -> None:
    """Refuse a parameter that none of the options has."""
    known = {key for option in options for key in settable(group, option)}
    if not find(parameter, known):
        names = ",".join(option.name for option in options)
        raise InputError(f"{place}: {group}={names} has no parameter {parameter!r}. {suggestion(parameter, known)}")


def _typed(option: LoadedOption, key: str, node: Node) -> Node:
    """In the type of its parameter, so that 1, 1.0 and a text like 1,0 are one value, and so are `no` and false.

    Likewise a keyword in the letter case of its annotation.
    """
    declared = option.code.outline.signature.parameters.get(key)
    if declared and get_origin(declared.annotation) is Literal and isinstance(node.value, str):
        keywords = [keyword for keyword in get_args(declared.annotation) if isinstance(keyword, str)]
        if keyword := find(node.value, keywords):
            return Node(keyword, node.place)
    node = _as_switch(option, key, node)
    kind = option.code.outline.number_types.get(key) or type(option.stated.get(key, node).value)
    if kind not in (int, float) or type(node.value) not in (int, float, str) or interpolations_in(node):
        return node
    try:
        number = as_number(node.value)
    except InputError:
        return node
    if type(node.value) is int and (kind is int or abs(node.value) > _EXACT_INTEGERS):
        return node
    return Node(int(number) if kind is int and number.is_integer() else number, node.place)


def _as_switch(option: LoadedOption, key: str, node: Node) -> Node:
    """A word such as `off` as a truth value, unless the rule's signature or its file has a text in that place."""
    stated = node if key not in option.stated or interpolations_in(option.stated[key]) else option.stated[key]
    kind = option.code.outline.word_types.get(key) or type(with_switches_read(stated).value)
    if kind is bool and isinstance(node.value, str):
        with suppress(InputError):  # `_strategy` deals with any other text
            return Node(as_truth(node.value), node.place)
    return node if kind is str else with_switches_read(node)
