"""Hydra composes the files: the base config, an experiment and the request, and each option with those it builds on.

We read the text for it. Its own reader would run the base config when an experiment's `# @package _global_` is
missing or not on the first line, would accept misspelt keys, and would forget each value's file and line.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import AnyNode

from mvfexp.config.catalogue import BASE_CONFIG, EXPERIMENT, GROUPS, PROBLEM, Catalogue
from mvfexp.config.hydra_host import hydra_compose
from mvfexp.config.layer import Layer, is_hydras
from mvfexp.errors import InputError
from mvfexp.inputs.text import find, match
from mvfexp.inputs.yaml_file import Node, read_yaml

Option = dict[str, Node]

MAX_BUILT_ON = 100
# Under this key a problem's option has the default option of each group for which its file selects one.
SELECTED = "_selected_"

_SELF = "_self_"
_BASE, _EMPTY = "config", "empty"
_REQUEST = "request/given"

# By the content of their files. Composing a study's options takes longer than a run, and `run_one` may be in a loop.
_options: dict[str, Option] = {}


@dataclass(frozen=True)
class Composed:
    """`axes` holds the values of each axis; `stated` names those that do not merely have their default.

    `layers` are those of the files that the experiment builds on, its own and the request's, in that order.
    """

    settings: dict[str, Node]
    axes: dict[str, list[Node]]
    stated: frozenset[str]
    layers: list[Layer]

    @property
    def stated_keys(self) -> frozenset[str]:
        """The stated axes, and the settings that an experiment or the request gives."""
        return self.stated.union(*(layer.settings for layer in self.layers))


@dataclass(frozen=True)
class _File:
    """`defaults` has the paths of the files that this one builds on, and _SELF where its own content comes.

    `selections` has, by group, the entries of its defaults list such as `override /choice: last`.
    """

    content: Option
    defaults: list[str] = field(default_factory=lambda: [_SELF])
    layer: Layer | None = None
    selections: Option = field(default_factory=dict)


class ConfigFiles:
    """Reads each file once, so that a study stays the same while it grows, whatever is edited meanwhile."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._files = {_BASE: _base_file(), _EMPTY: _File({})}

    def request(self, experiment: str | None, request: Layer) -> Composed:
        self._files[_REQUEST] = _File(request.as_config(), layer=request)
        paths = [f"{EXPERIMENT}/{experiment}", _REQUEST] if experiment else [_REQUEST]
        layers = [file.layer for path in paths for file in self._lineage(path) if file.layer]
        config = self._compose(_BASE, paths)
        sweep = config["sweep"].value | self._selections(paths)
        sweep = _by_last_mention(sweep, [layer.as_config()["sweep"].value for layer in layers])
        # A dropped field stays, without values, until the problem tells whether another spelling means the same.
        stated = {axis: node.value or [] for axis, node in sweep.items() if node.value or axis.startswith("instance.")}
        defaults = {group: [node] for group, node in config[SELECTED].value.items()}
        return Composed(config["settings"].value, defaults | stated, frozenset(stated), layers)

    def option(self, group: str, name: str) -> Option:
        files = self._lineage(path := f"{group}/{name}")
        if (key := repr(files)) not in _options:
            _options[key] = _by_last_mention(self._compose(_EMPTY, [path]), [file.content for file in files])
        selections = self._selections([path])
        return _options[key] | ({SELECTED: Node(selections, path)} if selections else {})

    def _selections(self, paths: list[str]) -> Option:
        """As in Hydra, a file's selections beat those of the files that it builds on, wherever its `_self_` stands.

        A selection also gives way to a later or inheriting file that sets or sweeps the group.
        """
        selected: Option = {}
        for path in paths:
            file = self._files[path]
            inherited = self._selections([entry for entry in file.defaults if entry != _SELF])
            selected = _not_set_by(self._lineage(path), selected) | _not_set_by([file], inherited) | file.selections
        return selected

    def _compose(self, primary: str, paths: list[str]) -> Option:
        """The config with these options selected."""
        selections = dict(path.split("/", 1) for path in paths)
        overrides = [f"+{group}={QuotedString(name, Quote.single).with_quotes()}" for group, name in selections.items()]
        return _from_hydra(hydra_compose(self._for_hydra, selections, primary, overrides)["content"])

    def _for_hydra(self, path: str) -> dict[str, Any]:
        file = self._files[path]
        defaults = [entry if entry == _SELF else f"/{entry}" for entry in file.defaults]
        return {"defaults": defaults, "content": _to_hydra(file.content)}

    def _lineage(self, path: str, heirs: tuple[str, ...] = ()) -> list[_File]:
        """Reads a file and all that it builds on, in the order of merging. Hydra would follow a circle for ever."""
        group, name = path.split("/", 1)
        if path not in self._files:
            self._files[path] = self._read(group, name, is_inherited=bool(heirs))
        if path in heirs:
            raise InputError(f"{self.catalogue.files[group][name]}: its defaults refer to each other in a circle.")
        files: list[_File] = []
        for entry in self._files[path].defaults:
            if len(files) + len(heirs) > MAX_BUILT_ON:
                place = self.catalogue.files[group][name]
                raise InputError(f"{place}: the defaults name more than the limit of {MAX_BUILT_ON} files.")
            files += [self._files[path]] if entry == _SELF else self._lineage(entry, (*heirs, path))
        return files

    def _read(self, group: str, name: str, *, is_inherited: bool) -> _File:
        path = self.catalogue.files[group][name]
        nodes = read_yaml(path)
        entries = _defaults_list(nodes)
        selections = [entry for entry in entries if group in (EXPERIMENT, PROBLEM) and _is_selection(entry)]
        parents = [self._parent(group, entry) for entry in entries if entry not in selections]
        if parents.count(_SELF) > 1:
            raise InputError(f"{path}: its defaults name {_SELF} twice; keep one.")
        defaults = parents if _SELF in parents else [*parents, _SELF]
        if group == EXPERIMENT:
            # The experiment that is asked for gives the study its file's name. Those that it builds on do not.
            named = {} if is_inherited else {"name": Node(path.stem, str(path))}
            return _experiment(named | nodes, defaults, selections)
        # With `# @package _global_`, an instance's fields stand under `instance:`.
        if group == "instance" and len(nodes) == 1 and (key := find(group, nodes)) and type(nodes[key].value) is dict:
            nodes = nodes[key].value
        return _File(nodes, defaults, selections=dict(_selected(selections)))

    def _parent(self, group: str, entry: Node) -> str:
        name = str(entry.text or entry.plain()).removeprefix(f"/{group}/").removesuffix(".yaml")
        return name if name == _SELF else f"{group}/{match(name, self.catalogue.files[group], group, entry.place)}"


@cache
def _base_file() -> _File:
    settings = read_yaml(BASE_CONFIG)
    selected = dict(_selected([entry for entry in _defaults_list(settings) if _is_selection(entry)]))
    parts = {"sweep": settings.pop("sweep").value, "settings": settings, SELECTED: selected}
    return _File({key: Node(part, str(BASE_CONFIG)) for key, part in parts.items()})


def _experiment(nodes: Option, defaults: list[str], selections: list[Node]) -> _File:
    layer = Layer()
    for key, node in nodes.items():
        layer.set(key, node)
    content, stated = layer.as_config(), set(layer.sweep)
    for key, node in _selected(selections):
        if key not in stated:
            layer.set(key, node)
    selected = {group: Node(nodes, group) for group, nodes in layer.sweep.items() if group not in stated}
    return _File(content, defaults, layer, selected)


def _not_set_by(files: list[_File], selections: Option) -> Option:
    axes = {axis for file in files if file.layer for axis in file.content["sweep"].value}
    return {group: node for group, node in selections.items() if group not in axes}


def _defaults_list(nodes: Option) -> list[Node]:
    """Takes the list out of the file's content."""
    defaults = nodes.pop(find("defaults", nodes) or "", Node([], ""))
    entries = defaults.value if isinstance(defaults.value, list) else [defaults]
    return [entry for entry in entries if entry.value is not None]


def _is_selection(entry: Node) -> bool:
    """Such as `override /choice: last`. A selection is an axis with one value, which a later sweep can replace."""
    return isinstance(entry.value, dict) or is_hydras(str(entry.value))


def _selected(selections: list[Node]) -> list[tuple[str, Node]]:
    selected = []
    for entry in selections:
        for spelling, node in (entry.value if isinstance(entry.value, dict) else {entry.value: entry}).items():
            key = re.sub(r"^((override|optional)\s+)*/?", "", spelling)
            selected.append((key if is_hydras(key) else match(key, GROUPS, "group", node.place), node))
    return selected


def _by_last_mention(merged: Option, sources: list[dict[str, Any]]) -> Option:
    """Sort keys by their last mention. To Hydra `k` and `K` are two keys, and the later one must count."""
    latest_first = dict.fromkeys(key for source in reversed(sources) for key in reversed(source))
    return {key: merged[key] for key in reversed(latest_first)}


def _to_hydra(content: Option) -> dict[str, Any]:
    """Wrap each value, so that it keeps its file and line, and Hydra leaves its interpolations for later."""
    return {
        key: _to_hydra(node.value) if isinstance(node.value, dict) else AnyNode(node, flags={"allow_objects": True})
        for key, node in content.items()
    }


def _from_hydra(merged: dict[str, Any]) -> Option:
    content = {}
    for key, entry in merged.items():
        inner = _from_hydra(entry) if isinstance(entry, dict) else None
        content[key] = entry if inner is None else Node(inner, next((node.place for node in inner.values()), key))
    return content
