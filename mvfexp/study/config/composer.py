"""Hydra's part: the base config with an experiment and the overrides on top, and the content of each option.

One composition takes longer than most runs. So a study has two in all, and crosses its axes itself.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mvfexp.errors import InputError
from mvfexp.study.config.catalogue import BASE_CONFIG, EXPERIMENT, GROUPS, Catalogue
from mvfexp.study.config.layer import PLACES, Layer
from mvfexp.study.config.settings import SETTINGS, SWEEPABLE
from mvfexp.study.config.source import CatalogueSource
from mvfexp.study.inputs.yaml_file import Node

Option = dict[str, Node]


@dataclass(frozen=True)
class Composed:
    """`axes` holds every group and sweepable setting, and the parameters that were set; `stated` those not defaults."""

    settings: dict[str, Node]
    axes: dict[str, list[Node]]
    stated: frozenset[str]


class Composer:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        version.setbase("1.3")
        setup_globals()
        Plugins.instance().register(CatalogueSource)
        search_path = ConfigSearchPathImpl()
        search_path.append("hydra", "pkg://hydra.conf")
        search_path.append("main", f"{CatalogueSource.scheme()}://{catalogue.config_dir or ''}")
        search_path.append("schema", "structured://")
        self._loader = ConfigLoaderImpl(search_path)
        self._config = OmegaConf.create()

    def study(self, experiment: str | None, overrides: Layer) -> Composed:
        with _explained(self._catalogue.files[EXPERIMENT][experiment] if experiment else "The command line"):
            config = self._load(BASE_CONFIG.stem, [f"+{EXPERIMENT}={_quoted(experiment)}"] if experiment else [])
            config.merge_with(overrides.as_config())
            self._config = config
            content = _resolved(OmegaConf.masked_copy(config, [*SETTINGS, "sweep", PLACES]))
        places = content[PLACES]
        settings = {key: Node(content[key], places[key]) for key in SETTINGS}
        defaults = {group: [Node(config.hydra.runtime.choices[group], str(BASE_CONFIG))] for group in GROUPS}
        stated = {
            axis: [Node(value, place) for value, place in zip(values, places["sweep"][axis], strict=True)]
            for axis, values in content["sweep"].items()
            if values
        }
        return Composed(settings, defaults | {key: [settings[key]] for key in SWEEPABLE} | stated, frozenset(stated))

    def options(self, wanted: Collection[tuple[str, str]]) -> dict[tuple[str, str], Option]:
        """By group and name. Their interpolations see the latest study."""
        packages = {f"option_{number}": key for number, key in enumerate(wanted)}
        with _explained("An option's file"):
            config = self._load(None, [f"+{group}@{at}={_quoted(name)}" for at, (group, name) in packages.items()])
        options = {}
        for package, (group, name) in packages.items():
            with _explained(self._catalogue.files[group][name]):
                self._config[group] = config[package]
                content = _resolved(self._config[group])
            options[group, name] = {key: Node(content[key], place) for key, place in content[PLACES].items()}
        return options

    def _load(self, config_name: str | None, overrides: list[str]) -> DictConfig:
        config = self._loader.load_configuration(config_name, overrides, RunMode.RUN)
        OmegaConf.set_struct(config, False)
        return config


def _resolved(config: DictConfig) -> Any:
    return OmegaConf.to_container(config, resolve=True, throw_on_missing=True)


def _quoted(name: str) -> str:
    return QuotedString(name, Quote.single).with_quotes()


@contextmanager
def _explained(place: object) -> Iterator[None]:
    try:
        yield
    except RecursionError as error:
        raise InputError(f"{place}: its defaults or values refer to each other in a circle.") from error
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).strip() or str(error.__cause__)
        key = f" at {error.full_key}" if isinstance(error, OmegaConfBaseException) and error.full_key else ""
        raise InputError(f"{place} cannot be composed{key}: {cause.splitlines()[0]}") from error
