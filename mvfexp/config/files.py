"""What a config file says, and which files it builds on.

Hydra's own reader would run the base config when an experiment's `# @package _global_` is missing or not on the first
line, and would accept misspelt keys.
"""

import re
from pathlib import Path
from typing import NamedTuple

from mvfexp.config.catalogue import BASE_CONFIG, EXPERIMENT, GROUPS, Catalogue
from mvfexp.config.layer import Layer, is_hydras
from mvfexp.inputs.text import find, fold, match
from mvfexp.inputs.yaml_file import Node, read_yaml
from mvfexp.museum.model.instance import PARAMETERS

SELF = "_self_"


class ConfigFile(NamedTuple):
    """`defaults` names options of the file's own group, and perhaps SELF. An experiment's content is a layer."""

    path: Path
    content: dict[str, Node] | Layer
    defaults: list[str]


def read_base() -> tuple[dict[str, Node], dict[str, Node]]:
    """The default of each setting, and the default option of each group."""
    settings = read_yaml(BASE_CONFIG)
    entries = settings.pop("defaults").value
    return settings, {group: node for entry in entries if entry.value != SELF for group, node in entry.value.items()}


def read_file(catalogue: Catalogue, group: str, name: str) -> ConfigFile:
    path = catalogue.files[group][name]
    nodes = read_yaml(path)
    defaults = nodes.pop(find("defaults", nodes) or "", Node([], str(path)))
    entries = defaults.value if isinstance(defaults.value, list) else [defaults]
    entries = [entry for entry in entries if entry.value is not None]
    content: dict[str, Node] | Layer
    if group == EXPERIMENT:
        selections = [entry for entry in entries if isinstance(entry.value, dict) or is_hydras(str(entry.value))]
        content = _experiment(path, nodes, selections)
        entries = [entry for entry in entries if entry not in selections]
    else:
        content = _instance(nodes) if group == "instance" else nodes
    return ConfigFile(path, content, [_parent(catalogue, group, entry) for entry in entries])


def _parent(catalogue: Catalogue, group: str, entry: Node) -> str:
    name = str(entry.text or entry.plain()).removeprefix(f"/{group}/").removesuffix(".yaml")
    return name if name == SELF else match(name, catalogue.files[group], group, entry.place)


def _experiment(path: Path, nodes: dict[str, Node], selections: list[Node]) -> Layer:
    layer = Layer()
    if not find("name", nodes):
        layer.set("name", Node(path.stem, str(path)))
    for key, node in nodes.items():
        layer.set(key, node)
    for selection in selections:
        chosen = selection.value if isinstance(selection.value, dict) else {selection.value: selection}
        for spelling, node in chosen.items():
            key = re.sub(r"^((override|optional)\s+)*/?", "", spelling)
            if is_hydras(key) or match(key, GROUPS, "group", node.place) not in layer.sweep:
                layer.set(key, node)
    return layer


def _instance(nodes: dict[str, Node]) -> dict[str, Node]:
    # With `# @package _global_`, the parameters stand under `instance:`.
    if [fold(key) for key in nodes] == ["instance"] and isinstance(inner := next(iter(nodes.values())).value, dict):
        nodes = inner
    # The file's own name is the instance's.
    nodes = {key: node for key, node in nodes.items() if fold(key) != "name"}
    return {match(key, PARAMETERS, "parameter", node.place): node for key, node in nodes.items()}
