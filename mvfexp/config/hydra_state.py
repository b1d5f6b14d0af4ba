"""Hydra and OmegaConf keep their state in globals, which may be the caller's too: we lend ourselves a fresh set.

This is the one module that touches their private names. The public ways fall short: `hydra.initialize` refuses to run
inside the caller's own Hydra, and `Singleton.set_state` drops the plugins that the caller registered. The upper bounds
on both versions in pyproject.toml are for this module.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from omegaconf.basecontainer import BaseContainer

# Composing only reads these, and to make them anew would run every installed plugin again.
_SHARED = ("Plugins", "SourcesRegistry")

_lock = threading.RLock()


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
def own_hydra() -> Iterator[None]:
    """Within, Hydra is not initialised, and its store of configs holds only Hydra's own."""
    with own_resolvers():
        Plugins.instance()
        hydras_configs = ConfigStore.instance().repo["hydra"]
        callers = Singleton._instances
        Singleton._instances = {kind: one for kind, one in callers.items() if kind.__name__ in _SHARED}
        try:
            ConfigStore.instance().repo["hydra"] = hydras_configs
            yield
        finally:
            Singleton._instances = callers
