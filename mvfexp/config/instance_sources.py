"""What an entry of the axis `instance` stands for: a file, a generated instance, a table's row, or an object."""

import re
from pathlib import Path

from mvfexp.config.catalogue import Catalogue
from mvfexp.config.composer import Option, OptionFiles
from mvfexp.config.instances import check_count
from mvfexp.config.objects import Given, loaded_name
from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.inputs.table import read_table
from mvfexp.inputs.text import find, fold, shown, suggestion
from mvfexp.inputs.yaml_file import Node
from mvfexp.museum.model.instance import Instance, generate_instance

_GENERATED = re.compile(r"generated_([0-9]{1,18})(?:\.\.([0-9]{1,18}))?")

Bases = dict[str, Option]


class InstanceSources:
    """Each method gives parameters by name. What the request had stays known to `others`, which a study grows by."""

    def __init__(self, catalogue: Catalogue, files: OptionFiles) -> None:
        self._catalogue, self._files = catalogue, files
        self._tables: dict[Path, Bases] = {}
        self._known: Bases = {}

    def requested(self, entries: list[Node], table: Path | None) -> Bases:
        """With a table, names are those of its rows, and no entries stand for all of them."""
        if table and table not in self._tables:
            self._tables[table] = read_table(table)
        rows = self._tables[table] if table else {}
        bases = self._select(entries, rows, only_known=bool(rows)) if entries else rows
        self._known |= rows | bases
        return bases

    def others(self, names: list[str]) -> Bases:
        return self._select([Node(name, "instances") for name in names], self._known, only_known=False)

    def _select(self, entries: list[Node], known: Bases, *, only_known: bool) -> Bases:
        bases: Bases = {}
        for entry in entries:
            given = entry.value if isinstance(entry.value, Given) else Given(str(entry.plain()))
            if isinstance(given.thing, Instance):
                found = {self._name_of(given.thing): _parameters(given.thing, entry.place)}
            elif isinstance(given.thing, str):
                found = self._named(Node(given.thing, entry.place), known, len(bases), only_known)
            else:
                raise InputError(f"{entry.place}: expected a name or an Instance, not {shown(given.thing)}.")
            for name, option in found.items():
                _add(bases, given.name or name, option, entry.place)
        return bases

    def _named(self, entry: Node, known: Bases, count: int, only_known: bool) -> Bases:
        files = {} if only_known else self._catalogue.files["instance"]
        is_listed = entry.value in known or entry.value in files
        if not is_listed and not only_known and (numbers := _GENERATED.fullmatch(fold(entry.value))):
            seeds = range(int(numbers[1]), int(numbers[2] or numbers[1]) + 1)
            if not seeds:
                raise InputError(f"{entry.place}: the range {entry.value} is empty.")
            check_count(count + len(seeds), entry.place)
            names = [f"generated_{seed}" for seed in seeds]
        elif name := entry.value if is_listed else find(entry.value, {*known, *files}):
            names = [name]
        else:
            options = [*known, *files, *([] if only_known else ["generated_1..10"])]
            raise InputError(
                f"{entry.place}: unknown instance {shown(entry.value)}. {suggestion(entry.value, options)}"
            )
        return {name: known.get(name) or self._read_or_generate(name, entry.place) for name in names}

    def _read_or_generate(self, name: str, place: str) -> Option:
        if name in self._catalogue.files["instance"]:
            return self._files.read("instance", name)
        return _parameters(generate_instance(int(name.removeprefix("generated_"))), place)

    def _name_of(self, instance: Instance) -> str:
        """The name under which it was loaded, or that of ours with the same values, or one made from its values."""
        values = instance.to_dict()
        ours = (name for name in self._catalogue.files["instance"] if self._catalogue.is_built_in("instance", name))
        alike = (name for name in ours if _plain(self._files.read("instance", name)) == values)
        return loaded_name(instance) or next(alike, f"instance_{digest(values)[:6]}")


def _add(bases: Bases, name: str, option: Option, place: str) -> None:
    if name in bases and _plain(bases[name]) == _plain(option):
        raise InputError(f"{place}: {name} is a duplicate in the sweep over instance; keep one.")
    if name in bases:
        raise InputError(f"{place}: two different instances have the name {name!r}. Rename one.")
    bases[name] = option


def _parameters(instance: Instance, place: str) -> Option:
    return {key: Node(value, place) for key, value in instance.to_dict().items()}


def _plain(option: Option) -> dict[str, object]:
    return {key: node.plain() for key, node in option.items()}
