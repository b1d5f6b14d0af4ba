"""Import users' modules from the texts that were hashed, whatever their files hold by now."""

import importlib.abc
import importlib.util
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from mvfexp.user_code.sources import Sources


class _TextImporter(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self.sources: Sources = {}
        self.modules: dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_reload = target is not None
        if name not in self.sources or is_reload or self.is_callers(name.partition(".")[0]):
            return None
        source = self.sources[name]
        folders = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            name, source.path, loader=self, submodule_search_locations=folders
        )

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        exec(compile(self.sources[name].text, self.sources[name].path, "exec"), vars(module))
        self.modules[name] = module

    def get_source(self, name: str) -> str | None:
        """For tracebacks, where the file is gone."""
        return self.sources[name].text if name in self.sources else None

    def is_callers(self, name: str) -> bool:
        """Whether this process has imported a module of that name for itself."""
        return name in sys.modules and getattr(sys.modules[name], "__loader__", None) is not self

    def add(self, sources: Sources) -> None:
        if any(self.sources.get(name, source) != source for name, source in sources.items()):
            self.forget()  # any module may hold on to parts of the one that changed
        self.sources |= sources

    def forget(self) -> None:
        for name in self.modules:
            if not self.is_callers(name):
                sys.modules.pop(name, None)
        self.sources, self.modules = {}, {}


class _FolderFinder(importlib.abc.MetaPathFinder):
    """The last resort, for what no import statement shows: a compiled module, or one that `importlib` loads."""

    folders: Sequence[str] = ()

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, self.folders) if path is None else None


_lock = threading.RLock()
_texts, _folders = _TextImporter(), _FolderFinder()


@contextmanager
def importing_from(sources: Sources, folders: Sequence[str]) -> Iterator[None]:
    """Within, these names mean these texts. They still do afterwards, unless the caller had a module of the name."""
    with _lock:
        if _texts not in sys.meta_path:
            sys.meta_path[:] = [_texts, *sys.meta_path, _folders]
        _texts.add(sources)
        _folders.folders = tuple(dict.fromkeys([*folders, *_folders.folders]))
        taken = {name for name in sources if "." not in name and _texts.is_callers(name)}
        callers = _take_out(taken) if taken else {}
        sys.modules.update({name: _texts.modules[name] for name in sources if name in _texts.modules})
        try:
            yield
        finally:
            if taken:
                _take_out(taken)
                sys.modules.update(callers)


@contextmanager
def imports_undone_afterwards() -> Iterator[None]:
    """For a run in the caller's process, whose own later imports must find the files and not these texts."""
    is_outermost = _texts not in sys.meta_path
    try:
        yield
    finally:
        if is_outermost:
            with _lock:
                _texts.forget()
                _folders.folders = ()
                sys.meta_path[:] = [finder for finder in sys.meta_path if finder not in (_texts, _folders)]


def is_being_imported(name: str) -> bool:
    """Whether the top level of one of these texts is running."""
    return name in sys.modules and not _texts.is_callers(name) and name not in _texts.modules


def _take_out(packages: set[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in packages}
