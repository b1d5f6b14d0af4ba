"""The text of users' modules, read from their files without running them."""

import ast
import importlib.util
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NamedTuple

from mvfexp.errors import InputError
from mvfexp.syntax import syntax_digest


class SourceFile(NamedTuple):
    path: str
    text: str
    is_package: bool


Sources = dict[str, SourceFile]


class ModuleFinder:
    """Looks in `folders`, and then where Python does. `notes` name the files that another module hides."""

    def __init__(self, folders: Sequence[str]) -> None:
        self.folders = tuple(dict.fromkeys(map(os.path.abspath, folders)))
        self.notes: list[str] = []

    def sources_of_target(self, module: str) -> Sources:
        """As `sources_behind`, but the module's own package counts as the user's even if it is installed."""
        package = module.partition(".")[0]
        if clash := self._clash(package):
            raise InputError(clash)
        return self.sources_behind([module], own_package=package)

    def sources_behind(self, modules: Iterable[str], own_package: str | None = None) -> Sources:
        """These modules and all that they import, at any depth, other than mvfexp and libraries."""
        sources: Sources = {}
        waiting, seen = list(modules), {""}
        while waiting:
            if (name := waiting.pop()) in seen:
                continue
            seen.add(name)
            package = name.partition(".")[0]
            if _is_standard(package) or (package != own_package and _is_installed(package)):
                if (clash := self._clash(package)) and clash not in self.notes:
                    self.notes.append(clash)
            elif source := self._read(name):
                sources[name] = source
                waiting += [name.rpartition(".")[0], *_imports(name, source)]
        return sources

    def find(self, name: str) -> ModuleSpec | None:
        """Like `importlib.util.find_spec`, without running the packages above the module or asking what is loaded."""
        parent_name, _, own_name = name.rpartition(".")
        if not parent_name:
            return PathFinder.find_spec(name, [*self.folders, *sys.path]) or _find_editable(name)
        parent = self.find(parent_name)
        folders = list(parent.submodule_search_locations or ()) if parent else []
        return PathFinder.find_spec(own_name, folders) if folders else None

    def _clash(self, package: str) -> str | None:
        own = PathFinder.find_spec(package, self.folders)
        if package == "mvfexp" or not own or not own.origin or is_library_file(own.origin):
            return None
        if not _is_standard(package) and not _is_installed(package):
            return None
        owner = "Python's standard library" if _is_standard(package) else "an installed library"
        return f"{own.origin} cannot be imported, since its name clashes with {package!r} of {owner}. Rename it."

    def _read(self, name: str) -> SourceFile | None:
        if (spec := self.find(name)) is None:
            return None
        is_package = spec.submodule_search_locations is not None
        if spec.origin and spec.origin.endswith(".py"):
            try:
                return SourceFile(spec.origin, importlib.util.decode_source(Path(spec.origin).read_bytes()), is_package)
            except (OSError, SyntaxError, UnicodeError) as error:
                raise InputError(f"{spec.origin} cannot be read: {error}.") from error
        if is_package and not spec.origin:
            return SourceFile(str(Path(next(iter(spec.submodule_search_locations or ()))) / "__init__.py"), "", True)
        return None


def meanings(sources: Sources) -> list[tuple[str, str]]:
    """The digests that enter a run's id. `my.rules` and `rules` are one module, seen from two folders."""
    digests = [(name.rpartition(".")[2], _digest(source)) for name, source in sources.items()]
    empty = syntax_digest(ast.parse(""))
    return sorted((name, digest) for name, digest in digests if digest != empty)


def packages_imported_by(sources: Sources) -> set[str]:
    imported = {module.partition(".")[0] for name, source in sources.items() for module in _imports(name, source)}
    return imported - sources.keys()


@lru_cache(maxsize=1024)
def constants_of(source: SourceFile) -> dict[str, object]:
    """The names that a module binds once, to a literal."""
    tree = _parse(source)
    bound = Counter(node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and type(node.ctx) is ast.Store)
    constants: dict[str, object] = {}
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(value)) | ast.AnnAssign(
                ast.Name(name), _, ast.Constant(value)
            ):
                constants[name] = value
    return {name: value for name, value in constants.items() if bound[name] == 1}


def is_library_file(path: str) -> bool:
    is_standard = Path(path).is_relative_to(Path(os.__file__).parent)
    return is_standard or bool({"site-packages", "dist-packages"} & set(Path(path).parts))


def _is_standard(package: str) -> bool:
    return package == "mvfexp" or package in sys.stdlib_module_names


def _is_installed(package: str) -> bool:
    spec = PathFinder.find_spec(package) or _find_editable(package)
    return spec is not None and any(map(is_library_file, [spec.origin or "", *(spec.submodule_search_locations or ())]))


def _find_editable(package: str) -> ModuleSpec | None:
    """A package under development may have a finder of its own."""
    finders = [finder for finder in sys.meta_path if not type(finder).__module__.startswith("mvfexp.")]
    return next(filter(None, (finder.find_spec(package, None) for finder in finders)), None)


@lru_cache(maxsize=1024)
def _digest(source: SourceFile) -> str:
    return syntax_digest(_parse(source))


@lru_cache(maxsize=1024)
def _imports(name: str, source: SourceFile) -> list[str]:
    return list(_imported_names(_parse(source), name if source.is_package else name.rpartition(".")[0]))


def _imported_names(tree: ast.AST, package: str) -> Iterator[str]:
    """The dotted names in import statements. Any of them may be a module."""
    parts = package.split(".")
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = parts[: len(parts) + 1 - node.level] if node.level else []
            module = ".".join(filter(None, [*above, node.module]))
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def _parse(source: SourceFile) -> ast.Module:
    try:
        return ast.parse(source.text, source.path)
    except (SyntaxError, ValueError, RecursionError) as error:
        raise InputError(f"{type(error).__name__}: {error}.") from error
