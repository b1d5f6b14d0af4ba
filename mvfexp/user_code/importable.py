"""Which of the modules in memory a worker can import for itself."""

import inspect
import os
import sys
from functools import reduce
from pathlib import Path
from types import ModuleType

from mvfexp.errors import warn
from mvfexp.user_code.sources import ModuleFinder, Sources, constants_of, is_library_file


def is_library(module: ModuleType) -> bool:
    file, package = getattr(module, "__file__", None), module.__name__.partition(".")[0]
    if package == "__main__":
        return False
    if package == "mvfexp" or (file and is_library_file(file)):
        return True
    if package == module.__name__:
        return not file and (package in sys.stdlib_module_names or any(map(is_library_file, _folders(module))))
    return not file and package in sys.modules and is_library(sys.modules[package])


def import_root(module: ModuleType) -> str | None:
    """The folder from which a user's module can be imported again, if there is one.

    A script has none, nor has a module whose top level is still running: importing it would start the study anew.
    """
    name, file = module.__name__, getattr(module, "__file__", None)
    place = os.path.dirname(file) if file and _folders(module) else file or next(iter(_folders(module)), None)
    if not place or name == "__main__" or name.partition(".")[0] in sys.stdlib_module_names or _is_running(module):
        return None
    parents = Path(place).absolute().parents
    root = str(parents[min(name.count("."), len(parents) - 1)])
    spec = ModuleFinder([root]).find(name)
    return root if spec and spec.origin == (file and os.path.abspath(file)) else None


def holder(thing: object) -> ModuleType | None:
    """The module in which a function or class is found under its own name."""
    module = sys.modules.get(getattr(thing, "__module__", None) or "")
    path = str(getattr(thing, "__qualname__", "")).split(".")
    found: object = reduce(lambda owner, name: getattr(owner, name, None), path, module)
    return module if found is thing else None


def global_generators_method(thing: object) -> str | None:
    """The dotted name of a function such as `random.choice`. It is a method, and a copy would escape a run's seed."""
    name = str(getattr(thing, "__name__", "")) if hasattr(thing, "__self__") else ""
    homes = (home for home in ("random", "numpy.random") if name and getattr(sys.modules.get(home), name, 0) is thing)
    return next((f"{home}.{name}" for home in homes), None)


def warn_of_changed_constants(sources: Sources) -> bool:
    """A study runs a module's file. Say so where this process has given one of its constants another value.

    Returns whether it has.
    """
    has_changed = False
    for name, source in sources.items():
        in_memory = vars(sys.modules[name]) if name in sys.modules else {}
        for key, value in constants_of(source).items():
            if type(held := in_memory.get(key)) in (bool, int, float, str) and held != value:
                has_changed = True
                warn(
                    f"{name}.{key} is {held!r} in this process, but the study takes {value!r} from {source.path}. "
                    "To vary it, make it a parameter of the rule."
                )
    return has_changed


def _folders(module: ModuleType) -> list[str]:
    return list(vars(module).get("__path__", ()))


def _is_running(module: ModuleType) -> bool:
    frame = inspect.currentframe()
    while frame and not (frame.f_code.co_name == "<module>" and frame.f_globals is vars(module)):
        frame = frame.f_back
    return frame is not None
