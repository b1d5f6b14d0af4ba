"""Hydra's part: the base config with an experiment on top, and any file with those that it builds on.

One composition takes longer than most runs. So Hydra composes each file once, and the study crosses its axes itself.
"""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf

from mvfexp.config.catalogue import EXPERIMENT, Catalogue
from mvfexp.config.files import SELF, ConfigFile, read_base, read_file
from mvfexp.config.hydra_state import own_hydra
from mvfexp.config.layer import Layer
from mvfexp.config.settings import SWEEPABLE
from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import Node

Option = dict[str, Node]

MAX_BUILT_ON = 100


@dataclass(frozen=True)
class Composed:
    """`axes` holds every group and sweepable setting, and the parameters that were set; `stated` those not defaults.

    `layers` are those of the files that the experiment builds on, its own and the request's, in that order.
    """

    settings: dict[str, Node]
    axes: dict[str, list[Node]]
    stated: frozenset[str]
    layers: list[Layer]
    notes: list[str]


def compose_request(catalogue: Catalogue, experiment: str | None, request: Layer) -> Composed:
    defaults, default_options = read_base()
    stack = _Stack(catalogue, EXPERIMENT)
    roots = [stack.add({"settings": Node(defaults, ""), "sweep": Node({}, "")})]
    if experiment:
        roots.append(stack.add_file(experiment))
    from_files = stack.compose(roots)
    settings = from_files["settings"].value | request.settings
    sweep = {axis: node.value for axis, node in from_files["sweep"].value.items()} | request.axes()
    stated = {axis: nodes for axis, nodes in sweep.items() if nodes}
    axes = {axis: [node] for axis, node in (default_options | {key: settings[key] for key in SWEEPABLE}).items()}
    layers = [*(file.content for file in stack.files if isinstance(file.content, Layer)), request]
    notes = [*catalogue.notes, *(note for layer in layers for note in layer.notes)]
    return Composed(settings, axes | stated, frozenset(stated), layers, list(dict.fromkeys(notes)))


class OptionFiles:
    """It reads each option once, so that a study stays the same while it grows, whatever is edited meanwhile."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._options: dict[tuple[str, str], Option] = {}

    def read(self, group: str, name: str) -> Option:
        if (group, name) not in self._options:
            stack = _Stack(self._catalogue, group)
            root = stack.add_file(name)
            alone = stack.files[0].content if len(stack.files) == 1 else None
            self._options[group, name] = alone if isinstance(alone, dict) else stack.compose([root])
        return self._options[group, name]


class _Stack:
    """Files for Hydra to merge. It gets a number in place of each value, so that the value keeps its file and line."""

    def __init__(self, catalogue: Catalogue, group: str) -> None:
        self._catalogue, self._group = catalogue, group
        self._nodes: list[Node] = []
        self._configs: dict[str, dict[str, Any]] = {}
        self.files: list[ConfigFile] = []

    def add(self, content: Option, defaults: list[str] | None = None) -> str:
        name = f"mvfexp_{len(self._configs)}"
        self._configs[name] = {"content": self._numbered(content), "defaults": defaults or []}
        return name

    def add_file(self, name: str, built_on_by: tuple[str, ...] = ()) -> str:
        """Returns the name under which Hydra knows it."""
        file = read_file(self._catalogue, self._group, name)
        if name in built_on_by:
            raise InputError(f"{file.path}: its defaults refer to each other in a circle.")
        if len(self.files) + len(built_on_by) > MAX_BUILT_ON:
            raise InputError(f"{file.path}: the defaults name more than the limit of {MAX_BUILT_ON} files.")
        defaults = [
            entry if entry == SELF else self.add_file(entry, (*built_on_by, name))
            for entry in dict.fromkeys(file.defaults)
        ]
        self.files.append(file)
        if not isinstance(file.content, Layer):
            return self.add(file.content, defaults)
        sweep = {axis: Node(nodes, "") for axis, nodes in file.content.axes().items()}
        content = {"settings": file.content.settings, "sweep": sweep}
        return self.add({key: Node(part, "") for key, part in content.items()}, defaults)

    def compose(self, roots: list[str]) -> Option:
        primary = self.add({}, [*roots, SELF])
        return self._filled(_merged(primary, json.dumps(self._configs)))

    def _numbered(self, content: Option) -> dict[str, Any]:
        numbers: dict[str, Any] = {}
        for key, node in content.items():
            if isinstance(node.value, dict):
                numbers[key] = self._numbered(node.value)
            else:
                numbers[key] = len(self._nodes)
                self._nodes.append(node)
        return numbers

    def _filled(self, numbers: dict[str, Any]) -> Option:
        content = {}
        for key, entry in numbers.items():
            if isinstance(entry, dict):
                inner = self._filled(entry)
                content[key] = Node(inner, next((node.place for node in inner.values()), key))
            else:
                content[key] = self._nodes[entry]
        return content


@lru_cache(maxsize=256)
def _merged(primary: str, configs: str) -> Any:
    with own_hydra():
        for name, config in json.loads(configs).items():
            ConfigStore.instance().store(name, config)
        with hydra.initialize(version_base="1.3", job_name="mvfexp"):
            return OmegaConf.to_container(hydra.compose(primary).content)
