"""Pack a rule that no module holds, with the functions, classes and values that it uses, as they are now."""

import io
import marshal
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property, lru_cache
from types import CodeType
from typing import Any

import cloudpickle

from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.user_code.bundle import Bundle, import_target
from mvfexp.user_code.description import Description
from mvfexp.user_code.importable import global_generators_method, holder, import_root, is_library
from mvfexp.user_code.sources import ModuleFinder, meanings


def snapshot(rule: Callable[..., Any], folders: Sequence[str]) -> tuple[Bundle, str]:
    """The bundle, and the digest that enters the ids of its runs."""
    description = Description(rule)
    finder = ModuleFinder([*description.roots, *folders])
    sources = finder.sources_behind(_with_loaded_parts(description.modules))
    listings = {
        file: "".join(f"{lines.get(number, '')}\n" for number in range(1, max(lines) + 1))
        for file, lines in description.lines.items()
        if lines
    }
    packages = frozenset(name.partition(".")[0] for name in description.libraries | description.modules)
    pickled = _pickled(rule, description)
    bundle = Bundle(sources, finder.folders, pickled, listings=listings, original=rule, used_by_pickled=packages)
    return bundle, digest(description.content, meanings(sources))


def _with_loaded_parts(modules: set[str]) -> list[str]:
    """Adds a package's loaded submodules, since after `import my.rules` a function names only `my`."""
    prefixes = tuple(f"{name}." for name in modules)
    return sorted(modules | {name for name in list(sys.modules) if name.startswith(prefixes)})


def _pickled(rule: Callable[..., Any], description: Description) -> bytes:
    file = io.BytesIO()
    with ExitStack() as stack:
        for module in description.unimportable:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            _RulePickler(file).dump(rule)
        except Exception as error:  # an object may refuse in any way
            raise InputError(f"it cannot be sent to a worker ({error}). Keep the rule in a module.") from error
    return file.getvalue()


class _RulePickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(thing),)
        if dotted_name := global_generators_method(thing):
            return import_target, (dotted_name,)
        if isinstance(thing, cached_property):  # it holds a lock on Python 3.11
            return _cached_property, (thing.func, thing.attrname)
        if hasattr(type(thing), "cache_clear") and not _is_importable(thing):  # it would be pickled by name
            return _cached_function, (thing.__wrapped__, thing.cache_parameters())
        recipe = super().reducer_override(thing)
        if isinstance(thing, type) and recipe is not NotImplemented and len(recipe) > 2:
            # cloudpickle gives a class a token, by which loading it finds the original and overwrites its methods
            # with the copies. No option turns that off; hence the upper bound on its version.
            maker, (*arguments, _token, extra), *rest = recipe
            return maker, (*arguments, None, extra), *rest
        return recipe


def _is_importable(thing: object) -> bool:
    module = holder(thing)
    return module is not None and (is_library(module) or import_root(module) is not None)


def _cached_property(function: Callable[..., Any], name: str) -> cached_property[Any]:
    cached = cached_property(function)
    cached.attrname = name
    return cached


def _cached_function(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
