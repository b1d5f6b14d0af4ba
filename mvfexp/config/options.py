"""The function or class behind an option, from its file or as Python handed it over."""

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from mvfexp.config.catalogue import LIMITS, PROBLEM, STRATEGY_GROUPS
from mvfexp.config.files import SELECTED, ConfigFiles, Option
from mvfexp.config.objects import Given, NamedCallable, identify
from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.inputs.text import find, match, shown
from mvfexp.inputs.yaml_file import Node, as_node
from mvfexp.search.requirements import Requirements, requirements_of
from mvfexp.user_code.bundle import Bundle, import_target
from mvfexp.user_code.importable import warn_of_changed_constants
from mvfexp.user_code.outline import Outline, Outliner, outline_of, outline_of_target
from mvfexp.user_code.sources import ModuleFinder, meanings

# These never collapse: every run has both.
ALWAYS_ACTIVE = ("algorithm", "start")
OPTIONAL_GROUPS = tuple(group for group in STRATEGY_GROUPS if group not in ALWAYS_ACTIVE)

_RESERVED = ("_target_", "_ignores_", "_needs_", "_partial_")
# In a problem's file: by group and option, values that take the place of those in the option's own file.
TUNED = "_parameters_"


class Code(NamedTuple):
    """The bundle and the digest are None for our own code."""

    target: str
    outline: Outline
    bundle: Bundle | None = None
    digest: str | None = None
    requirements: Requirements = Requirements()


@dataclass(frozen=True)
class LoadedOption:
    """`stated` are the parameters of its file; `fixed` those that a `functools.partial` sets on top.

    `marks` are the file's reserved keys, such as `_needs_`.
    """

    name: str
    code: Code
    stated: Option = field(default_factory=dict)
    fixed: Option = field(default_factory=dict)
    marks: Option = field(default_factory=dict)

    @property
    def ignores(self) -> frozenset[str]:
        return _names(self.marks.get("_ignores_"), OPTIONAL_GROUPS)

    @property
    def needs(self) -> frozenset[str]:
        return _names(self.marks.get("_needs_"), LIMITS)


class OptionLoader:
    """Loads each rule once, so that a study keeps its code while it grows. `tuned` is the problem's, once known."""

    def __init__(self, config_files: ConfigFiles) -> None:
        importlib.invalidate_caches()  # or a module that was saved a moment ago is not found
        self._config_files = config_files
        self.catalogue = catalogue = config_files.catalogue
        self.tuned: dict[tuple[str, str], Option] = {}
        self._folders = [os.getcwd(), *([str(catalogue.config_dir)] if catalogue.config_dir else [])]
        self._finder = ModuleFinder(self._folders)
        self._codes: dict[str, Code] = {}
        self._given: dict[Given, LoadedOption] = {}
        self.outliner = Outliner()
        self.notes = self._finder.notes

    def entry(self, group: str, node: Node) -> Node:
        """With the name spelt as the option's file spells it."""
        if isinstance(node.value, Given):
            return node
        return Node(match(node.plain(), self.catalogue.files[group], group, node.place), node.place)

    def load(self, group: str, entry: Node, resolve: Callable[[Node], Node]) -> LoadedOption:
        """`entry` names one of the catalogue's files, or is Given. `resolve` fills in interpolations."""
        if isinstance(entry.value, Given):
            if entry.value not in self._given:
                self._given[entry.value] = self._from_python(group, entry.value, entry.place, resolve)
            return self._given[entry.value]
        if group == PROBLEM and _is_dotted_name(entry.value) and not find(entry.value, self.catalogue.files[group]):
            return LoadedOption(entry.value.rpartition(".")[2], self._code_at(entry))
        return self._from_file(group, self.entry(group, entry).value, resolve)

    def our_options(self, group: str, target: str) -> list[str]:
        """The built-in options that name this function or class."""
        ours = (name for name in self.catalogue.files[group] if self.catalogue.is_built_in(group, name))
        return [name for name in ours if self.read(group, name)[0]["_target_"].value == target]

    def read(self, group: str, name: str) -> tuple[Option, Option]:
        """The file's reserved keys, and its parameters."""
        option = self._config_files.option(group, name)
        reserved = (*_RESERVED, SELECTED, TUNED) if group == PROBLEM else _RESERVED
        marks = {match(key, reserved, "key", node.place): node for key, node in option.items() if key[:1] == "_"}
        return marks, {key: node for key, node in option.items() if key[:1] != "_"}

    def _from_file(self, group: str, name: str, resolve: Callable[[Node], Node]) -> LoadedOption:
        marks, stated = self.read(group, name)
        if "_target_" not in marks:
            raise InputError(
                f"{self.catalogue.files[group][name]}: {group}={name} needs a line `_target_: module.function`."
            )
        code = self._code_at(resolve(marks["_target_"]))
        return LoadedOption(name, code, stated | self.tuned.get((group, name), {}), marks=marks)

    def _code_at(self, target: Node) -> Code:
        if not _is_dotted_name(target.value):
            raise InputError(
                f"{target.place}: _target_ must be of the form module.function, not {shown(target.plain())}."
            )
        if target.value not in self._codes:
            try:
                self._codes[target.value] = _imported(target.value, self._finder, self.outliner)
            except InputError as error:
                raise InputError(f"{target.place}: {target.value} cannot be loaded: {error}") from error
        return self._codes[target.value]

    def _from_python(self, group: str, given: Given, place: str, resolve: Callable[[Node], Node]) -> LoadedOption:
        if isinstance(given.thing, str):
            option = self._from_file(group, match(given.thing, self.catalogue.files[group], group, place), resolve)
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

    def _code_of(self, rule: NamedCallable) -> Code:
        if rule.is_importable:
            code = _imported(rule.target, ModuleFinder([*rule.roots, *self._folders]), self.outliner)
        else:
            from mvfexp.user_code.snapshot import snapshot  # it loads NumPy, which a refusal need not wait for

            code = Code(rule.target, outline_of(rule.function, rule.target), *snapshot(rule.function, self._folders))
        if code.bundle and warn_of_changed_constants(code.bundle.sources):
            # The rule in memory sees the changed value, so even a run in this process takes the packed copy.
            return code._replace(bundle=replace(code.bundle, original=None))
        return code

    def _users_option(self, group: str, name: str, code: Code) -> LoadedOption:
        """A user's function with its own defaults. If it also has an option file, that adds keys such as `_needs_`."""
        marks = self.read(group, name)[0] if name in self.catalogue.files[group] else {}
        target = str(marks["_target_"].value) if "_target_" in marks else ""
        is_named = target.split(".")[-2:] == code.target.split(".")[-2:]
        return LoadedOption(name, code, marks=marks if is_named else {})

    def _our_option(self, group: str, name: str, code: Code, resolve: Callable[[Node], Node]) -> LoadedOption:
        """One of our functions stands for its option. With several options, it keeps its own name and defaults."""
        if name in self.catalogue.files[group] and self.catalogue.is_built_in(group, name):
            # Also `mvfexp.local_search`, though its option names the function that takes a run.
            return self._from_file(group, name, resolve)
        if not (alike := self.our_options(group, code.target)):
            return LoadedOption(name, code)
        option = self._from_file(group, alike[0], resolve)
        return option if len(alike) == 1 else replace(option, name=name, stated={})


def _is_dotted_name(value: object) -> bool:
    return len(parts := str(value).split(".")) > 1 and all(part.isidentifier() for part in parts)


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
    return Code(outline.home, outline, requirements=requirements_of(import_target(target)))


def _names(node: Node | None, options: tuple[str, ...]) -> frozenset[str]:
    if node is None:
        return frozenset()
    names = node.plain() if isinstance(node.value, list) else [node.plain()]
    return frozenset(match(name, options, "name", node.place) for name in names)
