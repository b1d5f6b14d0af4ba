"""A source of configs for Hydra that reads files as people save them, and refuses what Hydra would pass over.

Hydra's own reader runs the base config when an experiment's `# @package _global_` is missing or not on the first line,
and accepts misspelt keys.
"""

import re
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf

from mvfexp.model.instance import PARAMETERS
from mvfexp.study.config.catalogue import BASE_CONFIG, EXPERIMENT, GROUPS, Catalogue
from mvfexp.study.config.layer import Layer, with_places
from mvfexp.study.inputs.text import find, fold, match
from mvfexp.study.inputs.yaml_file import Node, read_yaml


class CatalogueSource(FileConfigSource):
    """Its path is the user's config folder, or empty."""

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self._files = Catalogue(Path(self.path) if self.path else None).files

    @staticmethod
    def scheme() -> str:
        return "mvfexp"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in self._files

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        path, group = self._file(config_path), config_path.partition("/")[0]
        assert path
        nodes = read_yaml(path)
        if path == BASE_CONFIG:
            content = {"defaults": nodes.pop("defaults").plain(), **with_places(nodes)}
        else:
            defaults = nodes.pop(find("defaults", nodes) or "", Node([], str(path)))
            entries = defaults.value if isinstance(defaults.value, list) else [defaults]
            if group == EXPERIMENT:
                if not find("name", nodes):
                    nodes["name"] = Node(path.stem, str(path))
                content = _experiment(nodes, [entry for entry in entries if isinstance(entry.value, dict)])
                entries = [entry for entry in entries if not isinstance(entry.value, dict)]
            else:
                content = with_places(_instance(nodes) if group == "instance" else nodes)
            content["defaults"] = [self._parent(entry, group) for entry in entries]
        header: dict[str, str | None] = {"package": "_global_" if group == EXPERIMENT else None}
        return ConfigResult(self.provider, str(path), OmegaConf.create(content), header)

    def _file(self, config_path: str) -> Path | None:
        group, _, option = config_path.removesuffix(".yaml").partition("/")
        return BASE_CONFIG if group == BASE_CONFIG.stem else self._files.get(group, {}).get(option)

    def _parent(self, entry: Node, group: str) -> str:
        """An option of the same group that this one builds on."""
        name = str(entry.text or entry.plain()).removeprefix(f"/{group}/").removesuffix(".yaml")
        return name if name == "_self_" else f"/{group}/{match(name, self._files[group], group, entry.place)}@_here_"


def _experiment(nodes: dict[str, Node], selections: list[Node]) -> dict[str, Any]:
    layer = Layer()
    for key, node in nodes.items():
        layer.set(key, node)
    for selection in selections:
        for key, node in selection.value.items():
            group = match(re.sub(r"^(override\s+)?/?", "", key), GROUPS, "group", node.place)
            if group not in layer.sweep:
                layer.set(group, node)
    return layer.as_config()


def _instance(nodes: dict[str, Node]) -> dict[str, Node]:
    # With `# @package _global_`, the parameters stand under `instance:`.
    if [fold(key) for key in nodes] == ["instance"] and isinstance(inner := next(iter(nodes.values())).value, dict):
        nodes = inner
    # The file's own name is the instance's.
    nodes = {key: node for key, node in nodes.items() if fold(key) != "name"}
    return {match(key, PARAMETERS, "parameter", node.place): node for key, node in nodes.items()}
