"""Hydra and OmegaConf, run apart from any that the caller uses. Both keep their state in globals.

This is the one module that touches their private names. The public ways fall short: `hydra.initialize` refuses to run
inside the caller's own Hydra, and `Singleton.set_state` drops the plugins that the caller registered. The upper bounds
on both versions in pyproject.toml are for this module.
"""

import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.structured_config_source import StructuredConfigSource
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.singleton import Singleton
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.types import RunMode
from omegaconf import OmegaConf, StringNode
from omegaconf.basecontainer import BaseContainer

# The part of Hydra's own config that composing fills in. The whole, with launchers and logging that a study does not
# use, would make each composition thirty times as slow.
_HYDRAS_CONFIG = {
    "hydra": {
        "runtime": {"choices": {}, "version": "", "version_base": StringNode(), "cwd": "", "config_sources": []},
        "overrides": {"hydra": [], "task": []},
        "job": {
            "env_copy": [],
            "config": {"override_dirname": {"kv_sep": "=", "item_sep": ",", "exclude_keys": []}},
            **dict.fromkeys(["name", "override_dirname", "config_name"]),
        },
    }
}

_lock = threading.RLock()


def hydra_compose(
    read: Callable[[str], dict[str, Any]], groups: Collection[str], primary: str, overrides: list[str]
) -> Any:
    """What Hydra makes of the configs that `read` gives it by their paths, such as `choice/first`."""

    class ReadByUs(ConfigSource):
        @staticmethod
        def scheme() -> str:
            return "mvfexp"

        def load_config(self, config_path: str) -> ConfigResult:
            content = _HYDRAS_CONFIG if config_path == "hydra/config" else read(config_path)
            return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), {"package": "_global_"})

        def is_group(self, config_path: str) -> bool:
            return config_path in groups

        def is_config(self, config_path: str) -> bool:
            return config_path not in groups

        def available(self) -> bool:
            return True

        def list(self, config_path: str, results_filter: object) -> Any:
            return []  # Hydra asks only to word an error, and every name was checked before

    search_path = ConfigSearchPathImpl()
    search_path.append("main", "mvfexp://")
    search_path.append("schema", "structured://")
    with _own_singletons():
        version.setbase("1.3")
        SourcesRegistry.instance().register(ReadByUs)
        SourcesRegistry.instance().register(StructuredConfigSource)
        composed = ConfigLoaderImpl(search_path).load_configuration(primary, overrides, RunMode.RUN)
    return OmegaConf.to_container(composed)


@contextmanager
def own_resolvers() -> Iterator[None]:
    """Within, the caller's resolvers still work, and those that are registered do not last."""
    with _lock:
        callers = BaseContainer._resolvers
        BaseContainer._resolvers = dict(callers)
        try:
            yield
        finally:
            BaseContainer._resolvers = callers


@contextmanager
def _own_singletons() -> Iterator[None]:
    with _lock:
        callers, Singleton._instances = Singleton._instances, {}
        try:
            yield
        finally:
            Singleton._instances = callers
