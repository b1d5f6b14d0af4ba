"""All that a process needs to load a user's rule."""

import base64
import copy
import importlib
import linecache
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.user_code.importer import importing_from
from mvfexp.user_code.sources import ModuleFinder, SourceFile, Sources, packages_imported_by

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"

_listed_files: set[str] = set()


@dataclass(frozen=True)
class Bundle:
    """The user's modules, and the folders in which they were found.

    A rule that no module holds is in `pickled`, as bytecode for the version `python`. `listings` then has the source
    of its functions by file, with all other lines blank. `original` is that rule itself, in the process that made it.
    """

    sources: Sources
    folders: tuple[str, ...]
    pickled: bytes = b""
    python: str = PYTHON
    listings: dict[str, str] = field(default_factory=dict)
    original: Callable[..., Any] | None = field(default=None, compare=False)
    used_by_pickled: frozenset[str] = frozenset()

    @property
    def libraries(self) -> set[str]:
        """The packages that the code imports, other than the user's own and Python's."""
        return (packages_imported_by(self.sources) | self.used_by_pickled) - sys.stdlib_module_names - {"mvfexp"}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"original": None}

    def load(self, target: str) -> Callable[..., Any]:
        """A pickled rule, or an object that a module holds, is a new copy each time: it may have a memory."""
        if self.original is not None:
            return self.original  # so that what it notes in the caller's variables can be seen there
        if self.pickled and self.python != PYTHON:
            raise InputError(
                f"{target} comes from a script or notebook on Python {self.python}, and cannot run on Python {PYTHON}. "
                "Use the same version, or keep the rule in a module."
            )
        for file, text in self.listings.items():
            _list_for_tracebacks(file, text)
        with importing_from(self.sources, self.folders):
            rule: Callable[..., Any] = pickle.loads(self.pickled) if self.pickled else _copied(import_target(target))
        return rule

    def refreshed(self, config_dir: Path | None) -> Self:
        """With today's text of each module that is in `config_dir`, or still where it was."""
        finder = ModuleFinder([*([str(config_dir)] if config_dir else []), *self.folders])
        present = {
            name
            for name, source in self.sources.items()
            if os.path.exists(source.path) or (config_dir and finder.find(name))
        }
        return replace(self, sources=self.sources | finder.sources_behind(present), folders=finder.folders)

    @cached_property
    def key(self) -> str:
        """Differs with any byte, comments included."""
        return digest(self.to_record())

    def to_record(self) -> dict[str, Any]:
        return {
            "texts": {name: source.text for name, source in self.sources.items()},
            "files": {name: [source.path, source.is_package] for name, source in self.sources.items()},
            "folders": list(self.folders),
            "pickled": base64.b64encode(self.pickled).decode(),
            "python": self.python,
            "listings": self.listings,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        files = record["files"].items()
        sources = {name: SourceFile(path, record["texts"][name], is_package) for name, (path, is_package) in files}
        pickled = base64.b64decode(record["pickled"])
        return cls(sources, tuple(record["folders"]), pickled, record["python"], record["listings"])


def import_target(target: str) -> Callable[..., Any]:
    module, _, name = target.rpartition(".")
    rule: Callable[..., Any] = getattr(importlib.import_module(module), name)
    return rule


def _copied(rule: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return copy.deepcopy(rule)  # a function or a class is its own copy
    except (TypeError, copy.Error):
        return rule


def _list_for_tracebacks(file: str, text: str) -> None:
    """A notebook's cell has no file, so tracebacks and the debugger get its lines from here."""
    linecache.checkcache(file)
    known = linecache.getlines(file)
    if known and file not in _listed_files:
        return
    _listed_files.add(file)
    lines = [new if new.strip() else old for new, old in zip_longest(text.splitlines(True), known, fillvalue="\n")]
    linecache.cache[file] = len(text), None, lines, file
