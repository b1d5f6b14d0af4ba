"""What an entry of the axis `instance` stands for: a YAML file, a benchmark, a number, a row, a file or an object."""

import glob
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from mvfexp.config.files import ConfigFiles, Option
from mvfexp.config.instances import InstancePick, check_count, content_digest
from mvfexp.config.labels import generated_name, generated_numbers, names_in_range
from mvfexp.config.objects import Given, loaded_name
from mvfexp.config.problems import LoadedProblem, blamed_on
from mvfexp.config.settings import read_label, read_setting
from mvfexp.config.strategies import Strategy
from mvfexp.errors import InputError
from mvfexp.identity import global_generators_kept, seed_global_generators
from mvfexp.inputs.table import read_table
from mvfexp.inputs.text import find, fold, match, shown, suggestion
from mvfexp.inputs.yaml_file import Node, escaped
from mvfexp.problem import Problem, defines, fields_of

# Instances by name, each made only when it is asked for.
Listed = dict[str, Callable[[], InstancePick]]


class InstanceSources:
    """Makes each instance once. Those of the request stay known by name, for a study that grows."""

    def __init__(self, problem: LoadedProblem, config_files: ConfigFiles) -> None:
        self._problem, self._config_files, self._files = problem, config_files, config_files.catalogue.files["instance"]
        self._listed: dict[tuple[str, Any], Listed] = {}
        self._generated: dict[tuple[str, str], dict[int, InstancePick]] = {}
        self._known: Listed = {}

    def listed(self, key: str, node: Node) -> Listed:
        """The instances of the setting `instance_table` or `instance_files`."""
        if (source := read_setting(key, node)) is None:
            return {}
        if (key, source) not in self._listed:
            self._listed[key, source] = self._rows(source) if key == "instance_table" else self._paths(source, node)
            self._known |= self._listed[key, source]
        return self._listed[key, source]

    def select(self, entries: list[Node], listed: Listed, generator: Callable[[], Strategy]) -> list[InstancePick]:
        """Where the request lists instances, the entries must name those, and no entries stand for all of them."""
        picks: dict[str, InstancePick] = {}
        for entry in entries or [Node(name, "") for name in listed]:
            given = entry.value if isinstance(entry.value, Given) else Given(str(entry.plain()))
            if isinstance(given.thing, Problem):
                found = [self._from_object(given.thing, self._name_of(given.thing, entry.place), entry.place)]
            elif isinstance(given.thing, str):
                found = self._named(Node(given.thing, entry.place), listed, generator, len(picks))
            else:
                raise InputError(f"{entry.place}: expected a name or an Instance, not {shown(given.thing)}.")
            for pick in found:
                pick = replace(pick, name=given.name) if given.name else pick
                _refuse_namesake(pick, picks.get(pick.name), entry.place)
                picks[pick.name] = pick
                if isinstance(entry.value, Given):
                    self._known[pick.name] = partial(replace, pick)
        return list(picks.values())

    def again(self, names: list[str], generator: Callable[[], Strategy]) -> list[InstancePick]:
        """For a study that grows: the request's own instances by the names that they got, and any others."""
        picks: list[InstancePick] = []
        for name in names:
            known = self._known.get(name)
            picks += [known()] if known else self._named(Node(name, "instances"), {}, generator, len(picks))
        return picks

    def _named(self, entry: Node, listed: Listed, generator: Callable[[], Strategy], count: int) -> list[InstancePick]:
        text, place = entry.value, entry.place
        if not listed and text not in self._files and (numbers := generated_numbers(text)) is not None:
            if not numbers:
                raise InputError(f"{place}: the range {text} is empty.")
            check_count(count + len(numbers), place)
            return self._generate(numbers, generator)
        known = listed or self._benchmarks | {name: partial(self._from_yaml, name, place) for name in self._files}
        if names := [name] if (name := find(text, known)) else names_in_range(text, known):
            return [known[name]() for name in names]
        offered = [*listed] or [*self._benchmarks, *filter(self._may_serve, self._files), generated_name(1, 10)]
        cause = f"unknown instance {shown(text)}" if names is None else f"no instance lies in the range {shown(text)}"
        raise InputError(f"{place}: {cause}. {suggestion(text, offered)}")

    @cached_property
    def _benchmarks(self) -> Listed:
        kind, method = self._problem.kind, "benchmark_instances"
        with blamed_on("instance", f"{kind.__name__}.{method}"), self._problem.own_imports():
            makers = {read_label(name, method): make for name, make in kind.benchmark_instances().items()}
        return {name: cache(partial(self._made_by, make, method, name, name)) for name, make in makers.items()}

    def _generate(self, numbers: range, generator: Callable[[], Strategy]) -> list[InstancePick]:
        kind = self._problem.kind
        if not self._problem.can_generate:
            raise InputError(
                f"{kind.__name__} lacks the method `generate`, so there is no {generated_name(numbers[0])}. "
                "Write it, or give instances with instance_files, instance_table or as objects."
            )
        strategy = generator()
        made = self._generated.setdefault((strategy.label, strategy.call.key), {})
        with global_generators_kept():
            for number in (number for number in numbers if number not in made):
                if self._problem.source_digest:  # a user's code may draw from them in place of its `rng`
                    seed_global_generators(number, "generate")
                name, make = generated_name(number), partial(kind.numbered, number, **strategy.call.arguments())
                made[number] = self._made_by(make, "generate", name, name).generated_with(strategy)
        return [made[number] for number in numbers]

    def _from_yaml(self, name: str, place: str) -> InstancePick:
        if not self._may_serve(name):
            raise InputError(
                f"{place}: the instance {name} belongs to another problem, and not to {self._problem.kind.__name__}. "
                f"Choose others, as in instance={generated_name(1, 10)}."
            )
        fields = self._problem.fields
        # The file's own name is the instance's.
        nodes = {key: node for key, node in self._config_files.option("instance", name).items() if fold(key) != "name"}
        stated = {match(key, fields, "parameter", node.place): node for key, node in nodes.items()}
        return InstancePick(name, stated, place=str(self._files[name]))

    def _may_serve(self, name: str) -> bool:
        """A file of ours serves every problem that has its fields."""
        is_ours = self._config_files.catalogue.is_built_in("instance", name)
        return not is_ours or self._config_files.option("instance", name).keys() <= self._problem.fields.keys()

    def _rows(self, table: Path | Given) -> Listed:
        columns = {key: column for key, column in self._problem.fields.items() if key != "name"}
        rows = read_table(table.thing if isinstance(table, Given) else table, columns, "instance_table")
        return {name: partial(InstancePick, name, _literal(row.value), place=row.place) for name, row in rows.items()}

    def _paths(self, patterns: tuple[Path, ...], node: Node) -> Listed:
        kind = self._problem.kind
        if not defines(kind, "read"):
            raise InputError(f"{node.place}: instance_files needs the method `read`, which {kind.__name__} lacks.")
        paths: dict[str, Path] = {}
        for path in (path for pattern in patterns for path in _matches(pattern, node.place)):
            name = read_label(unicodedata.normalize("NFC", path.stem), str(path))
            if not paths.setdefault(name, path).samefile(path):
                raise InputError(f"{node.place}: {paths[name]} and {path} would both be called {name!r}. Rename one.")
        check_count(len(paths), node.place)
        return {
            name: cache(partial(self._made_by, partial(kind.read, path), "read", name, str(path)))
            for name, path in paths.items()
        }

    def _made_by(self, make: Callable[[], object], method: str, name: str, place: str) -> InstancePick:
        kind = self._problem.kind
        with blamed_on(place, f"{kind.__name__}.{method}"):
            instance = make()
        if not isinstance(instance, Problem) or not self._problem.is_class_of(instance):
            raise InputError(f"{place}: {kind.__name__}.{method} must return a {kind.__name__}, not {shown(instance)}.")
        return self._from_object(instance, name, place)

    def _from_object(self, instance: Problem, name: str, place: str) -> InstancePick:
        numbers = {key: Node(value, place) for key, value in fields_of(instance).items() if type(value) in (int, float)}
        return InstancePick(name, numbers, place=place, instance=instance)

    def _name_of(self, instance: Problem, place: str) -> str:
        """The name under which it was loaded, its own, that of ours with the same values, or one made from those."""
        if not self._problem.is_class_of(instance):
            raise InputError(
                f"{place}: a {type(instance).__name__} is no instance of {self._problem.kind.__name__}, "
                "and a study has one problem."
            )
        if name := loaded_name(instance):
            return name
        values = fields_of(instance)
        if isinstance(values.get("name"), str) and values["name"].strip():
            return read_label(values["name"], place)
        ours = (name for name in self._files if self._config_files.catalogue.is_built_in("instance", name))
        alike = (name for name in ours if _has_values(self._config_files.option("instance", name), values))
        return next(alike, None) or f"instance_{content_digest(values)[:6]}"


def _matches(pattern: Path, place: str) -> list[Path]:
    """A folder stands for the files in it."""
    if pattern.is_file():
        return [pattern]
    text = f"{glob.escape(str(pattern))}/*" if pattern.is_dir() else str(pattern)
    if not (paths := [path for path in map(Path, sorted(glob.glob(text, recursive=True))) if path.is_file()]):
        raise InputError(f"{place}: no file matches {pattern}.")
    return paths


def _literal(cells: Option) -> Option:
    """A table's text is never an interpolation."""
    return {
        key: Node(escaped(node.value), node.place) if isinstance(node.value, str) else node
        for key, node in cells.items()
    }


def _has_values(option: Option, values: dict[str, Any]) -> bool:
    return option.keys() == values.keys() and all(node.plain() == values[key] for key, node in option.items())


def _refuse_namesake(pick: InstancePick, earlier: InstancePick | None, place: str) -> None:
    if earlier and content_digest(earlier.content()) == content_digest(pick.content()):
        raise InputError(f"{place}: {pick.name} is a duplicate in the sweep over instance; keep one.")
    if earlier:
        raise InputError(f"{place}: two different instances have the name {pick.name!r}. Rename one.")
