"""The source of users' own functions: found once, hashed into their runs' ids, and sent to the workers.

Workers import the very text that was hashed. So they need no shared disk, and an edit during a study changes nothing.
"""

import ast
import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple


class Source(NamedTuple):
    path: str
    text: str
    is_package: bool


Sources = dict[str, Source]


def import_function(target: str) -> Callable[..., Any]:
    module, _, name = target.rpartition(".")
    function: Callable[..., Any] = getattr(importlib.import_module(module), name)
    return function


def sources_behind(target: str) -> Sources:
    """The target's module and all that it imports, at any depth, other than mvfexp and installed libraries."""
    module = target.rpartition(".")[0]
    own_package = module.partition(".")[0]
    sources: Sources = {}
    waiting, seen = [module], {""}
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        package = name.partition(".")[0]
        if package == "mvfexp" or package in sys.stdlib_module_names:
            continue
        if package != own_package and _is_installed(package):
            continue
        if source := _read(name):
            sources[name] = source
            waiting += [name.rpartition(".")[0], *_imports(name, source)]
    return sources


def _is_installed(package: str) -> bool:
    spec = _find(package)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any({"site-packages", "dist-packages"} & set(Path(place).parts) for place in places)


def _find(name: str) -> ModuleSpec | None:
    """Like `importlib.util.find_spec`, without running the packages above the module."""
    parent_name = name.rpartition(".")[0]
    try:
        if not parent_name:
            return importlib.util.find_spec(name)
        parent = _find(parent_name)
        folders = list(parent.submodule_search_locations or ()) if parent else []
        return PathFinder.find_spec(name.rpartition(".")[2], folders) if folders else None
    except (ImportError, ValueError):
        return None


def _read(name: str) -> Source | None:
    if (spec := _find(name)) is None:
        return None
    is_package = spec.submodule_search_locations is not None
    if spec.origin and spec.origin.endswith(".py"):
        return Source(spec.origin, importlib.util.decode_source(Path(spec.origin).read_bytes()), is_package)
    if is_package and not spec.origin:
        return Source(str(Path(next(iter(spec.submodule_search_locations or ()))) / "__init__.py"), "", True)
    return None


def _imports(name: str, source: Source) -> Iterator[str]:
    package = (name if source.is_package else name.rpartition(".")[0]).split(".")
    for node in ast.walk(ast.parse(source.text, source.path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join(filter(None, [*above, node.module]))
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def serve_imports_from(sources: Sources) -> None:
    sys.meta_path.insert(0, _Importer(sources))


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, sources: Sources) -> None:
        self._sources = sources

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if (source := self._sources.get(name)) is None:
            return None
        folders = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            name, source.path, loader=self, submodule_search_locations=folders
        )

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        exec(compile(source.text, source.path, "exec"), vars(module))
