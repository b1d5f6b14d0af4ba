"""The function or class behind an option, from its file or as Python handed it over."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from mvfexp.config.catalogue import STRATEGY_GROUPS, Catalogue
from mvfexp.config.composer import Option, OptionFiles
from mvfexp.config.objects import Given, Rule, identify
from mvfexp.config.settings import LIMITS
from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.inputs.text import match, shown
from mvfexp.inputs.yaml_file import Node, as_node
from mvfexp.user_code.bundle import Bundle
from mvfexp.user_code.homes import warn_of_changed_constants
from mvfexp.user_code.outline import Outline, Outliner, outline_of, outline_of_target
from mvfexp.user_code.sources import ModuleFinder, meanings

# These never collapse: every run has both.
ALWAYS_ACTIVE = ("algorithm", "start")
OPTIONAL_GROUPS = tuple(group for group in STRATEGY_GROUPS if group not in ALWAYS_ACTIVE)

_RESERVED = ("_target_", "_ignores_", "_needs_", "_partial_")


class Code(NamedTuple):
    """The bundle and the digest are None for our own code."""

    target: str
    outline: Outline
    bundle: Bundle | None = None
    digest: str | None = None


@dataclass(frozen=True)
class LoadedOption:
    """`stated` are the parameters of its file; `fixed` those that a `functools.partial` sets on top."""

    name: str
    code: Code
    stated: Option = field(default_factory=dict)
    fixed: Option = field(default_factory=dict)
    ignores: frozenset[str] = frozenset()
    needs: frozenset[str] = frozenset()


class OptionLoader:
    """It loads each rule once, so that a study keeps its code while it grows."""

    def __init__(self, catalogue: Catalogue, files: OptionFiles) -> None:
        self._catalogue, self._files = catalogue, files
        self._folders = [os.getcwd(), *([str(catalogue.config_dir)] if catalogue.config_dir else [])]
        self._finder = ModuleFinder(self._folders)
        self._codes: dict[str, Code] = {}
        self._given: dict[Given, LoadedOption] = {}
        self.outliner = Outliner()
        self.notes = self._finder.notes

    def load(self, group: str, entry: Node, resolve: Callable[[Node], Node]) -> LoadedOption:
        """`entry` has the name of one of the catalogue's files, or is Given. `resolve` fills in interpolations."""
        if not isinstance(entry.value, Given):
            return self._from_file(group, entry.value, resolve)
        if entry.value not in self._given:
            self._given[entry.value] = self._from_python(group, entry.value, entry.place, resolve)
        return self._given[entry.value]

    def _from_file(self, group: str, name: str, resolve: Callable[[Node], Node]) -> LoadedOption:
        reserved, stated = self._read(group, name)
        if "_target_" not in reserved:
            raise InputError(
                f"{self._catalogue.files[group][name]}: {group}={name} needs a line `_target_: module.function`."
            )
        target = resolve(reserved["_target_"])
        parts = str(target.value).split(".")
        if len(parts) < 2 or not all(part.isidentifier() for part in parts):
            raise InputError(
                f"{target.place}: _target_ must be of the form module.function, not {shown(target.plain())}."
            )
        if target.value not in self._codes:
            try:
                self._codes[target.value] = _imported(target.value, self._finder, self.outliner)
            except InputError as error:
                raise InputError(f"{target.place}: {target.value} cannot be loaded: {error}") from error
        return LoadedOption(name, self._codes[target.value], stated, **_marks(reserved))

    def _from_python(self, group: str, given: Given, place: str, resolve: Callable[[Node], Node]) -> LoadedOption:
        if isinstance(given.thing, str):
            option = self._from_file(group, match(given.thing, self._catalogue.files[group], group, place), resolve)
            return replace(option, name=given.name or option.name)
        if not callable(given.thing):
            raise InputError(f"{place}: expected an option's name, a function or a class, not {shown(given.thing)}.")
        rule = identify(given.thing)
        try:
            code = self._code_of(rule)
        except InputError as error:
            raise InputError(f"{place}: {given.name or rule.name or 'this rule'} cannot be used: {error}") from error
        name = rule.name or f"lambda_{str(code.digest)[:6]}"
        option = self._users_option(group, name, code) if code.bundle else self._our_option(group, name, code, resolve)
        fixed = {key: as_node(value, place) for key, value in rule.keywords.items()}
        if given.name:  # the name says it all, so the label need not list the values
            return replace(option, name=given.name, stated=option.stated | fixed)
        return replace(option, fixed=fixed)

    def _code_of(self, rule: Rule) -> Code:
        if rule.is_importable:
            code = _imported(rule.target, ModuleFinder([*rule.roots, *self._folders]), self.outliner)
        else:
            from mvfexp.user_code.snapshot import snapshot  # it loads NumPy, which a refusal need not wait for

            code = Code(rule.target, outline_of(rule.function, rule.target), *snapshot(rule.function, self._folders))
        if code.bundle:
            warn_of_changed_constants(code.bundle.sources)
        return code

    def _users_option(self, group: str, name: str, code: Code) -> LoadedOption:
        """It keeps its Python defaults. An option file of its name, if it names it, says what it needs and ignores."""
        reserved = self._read(group, name)[0] if name in self._catalogue.files[group] else {}
        target = str(reserved["_target_"].value) if "_target_" in reserved else ""
        is_named = target.split(".")[-2:] == code.target.split(".")[-2:]
        return LoadedOption(name, code, **_marks(reserved if is_named else {}))

    def _our_option(self, group: str, name: str, code: Code, resolve: Callable[[Node], Node]) -> LoadedOption:
        """One of our functions stands for its option. With several options, it keeps its own name and defaults."""
        files = [file for file in self._catalogue.files[group] if self._catalogue.is_built_in(group, file)]
        options = {file: self._from_file(group, file, resolve) for file in files}
        if name in options:  # also `mvfexp.local_search`, though its option names the function that takes a run
            return options[name]
        alike = [option for option in options.values() if option.code.target == code.target]
        if len(alike) == 1:
            return alike[0]
        return replace(alike[0], name=name, stated={}) if alike else LoadedOption(name, code)

    def _read(self, group: str, name: str) -> tuple[Option, Option]:
        option = self._files.read(group, name)
        reserved = {match(key, _RESERVED, "key", node.place): node for key, node in option.items() if key[:1] == "_"}
        return reserved, {key: node for key, node in option.items() if key[:1] != "_"}


def _imported(target: str, finder: ModuleFinder, outliner: Outliner) -> Code:
    if target.startswith("mvfexp."):
        return _our_code(target)
    bundle = Bundle(finder.sources_of_target(target.rpartition(".")[0]), finder.folders)
    outline = outliner.read(target, bundle)
    return Code(target, outline, bundle, digest(outline.home.split(".")[-2:], meanings(bundle.sources)))


@cache
def _our_code(target: str) -> Code:
    try:
        outline = outline_of_target(target)
    except ModuleNotFoundError as error:
        if not target.startswith(f"{error.name}."):
            raise
        raise InputError(f"{error}.") from error
    if isinstance(outline, str):
        raise InputError(outline)
    return Code(outline.home, outline)


def _marks(reserved: Option) -> dict[str, Any]:
    return {
        "ignores": _names(reserved.get("_ignores_"), OPTIONAL_GROUPS),
        "needs": _names(reserved.get("_needs_"), LIMITS),
    }


def _names(node: Node | None, options: tuple[str, ...]) -> frozenset[str]:
    if node is None:
        return frozenset()
    names = node.plain() if isinstance(node.value, list) else [node.plain()]
    return frozenset(match(name, options, "name", node.place) for name in names)
