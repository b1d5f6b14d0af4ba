"""The content of an object in memory, as plain data that can be hashed into a run's id.

A pickle will not do: it has file names, line numbers and bytecode, and differs from one process to the next.
"""

import copyreg
import dataclasses
import hashlib
import inspect
import sys
from collections import namedtuple
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from types import FunctionType, MappingProxyType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import numpy as np

from mvfexp.errors import InputError
from mvfexp.released import first_home
from mvfexp.user_code.definitions import definition_of, global_names, imported_modules
from mvfexp.user_code.importable import global_generators_method, holder, import_root, is_library

# What Python itself puts into a class. It varies between versions, and follows from the rest.
_BOOKKEEPING = frozenset(
    "__module__ __doc__ __dict__ __weakref__ __annotations__ __firstlineno__ __static_attributes__ __slotnames__ "  # noqa: SIM905
    "__orig_bases__ __parameters__ __type_params__ __match_args__ __abstractmethods__ _abc_impl _is_protocol "
    "__subclasshook__ __dataclass_fields__ __dataclass_params__ __replace__".split()
)
_OF_NAMED_TUPLES = frozenset(vars(namedtuple("Empty", ""))) - {"_fields", "_field_defaults"}


class Description:
    """`content` covers the object and all that it uses. Along the way it notes:

    - `modules`: the names that a worker will import, and `roots`: the folders of the user's own among them;
    - `libraries`: the installed modules that it uses;
    - `unimportable`: the modules whose functions and classes must travel by value;
    - `lines`: the text of those functions, by file and line number.
    """

    def __init__(self, thing: object) -> None:
        self.modules: set[str] = set()
        self.roots: list[str] = []
        self.libraries: set[str] = set()
        self.unimportable: set[ModuleType] = set()
        self.lines: dict[str, dict[int, str]] = {}
        self._numbers: dict[int, tuple[int, object]] = {}
        self._open: list[int] = []
        self._names: list[str] = []
        try:
            self.content = self._describe(thing)
        except RecursionError as error:
            raise self._refusal("it is nested too deeply") from error

    def _describe(self, thing: Any) -> Any:
        if thing is None or type(thing) in (bool, float, complex, str, bytes):
            return ascii(thing)
        if type(thing) is int:
            return hex(thing)
        if isinstance(thing, ModuleType):
            if not self._can_import(thing):
                raise self._refusal(f"the module {thing.__name__} cannot be imported there")
            return ["import", thing.__name__]
        if dotted_name := global_generators_method(thing):
            return ["import", dotted_name]
        if (module := holder(thing)) and self._can_import(module):
            return ["import", _lasting_name(module, thing.__qualname__), thing.__qualname__]
        if isinstance(thing, FunctionType | type):
            return self._describe_once(thing)
        if id(thing) in self._open:
            return ["circle", self._open.index(id(thing))]
        self._open.append(id(thing))
        content = self._value(thing)
        self._open.pop()
        return content

    def _describe_once(self, thing: FunctionType | type) -> Any:
        if id(thing) in self._numbers:
            return ["again", self._numbers[id(thing)][0]]
        self._numbers[id(thing)] = len(self._numbers), thing
        return self._class(thing) if isinstance(thing, type) else self._function(thing)

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        used = {"its defaults": (function.__defaults__, function.__kwdefaults__), "its attributes": vars(function)}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # a variable without a value yet
                used[name] = cell.cell_contents
        maker = sys.modules.get(function.__globals__.get("__name__", ""))
        if maker and vars(maker) is function.__globals__ and is_library(maker):
            return ["made by", maker.__name__, code.co_qualname, self._named(used)]
        definition = definition_of(code)
        self.lines.setdefault(code.co_filename, {}).update(definition.lines)
        self.modules.update(imported_modules(code))
        used |= {name: function.__globals__[name] for name in global_names(code) if name in function.__globals__}
        return ["function", definition.digest, self._named(used)]

    def _class(self, cls: type) -> Any:
        if cls.__module__ == "builtins":
            return cls.__name__
        members = {name: member for name, member in vars(cls).items() if not _is_generated(cls, name, member)}
        if issubclass(cls, Enum):
            members |= {name: member.value for name, member in cls.__members__.items()}
        if dataclasses.is_dataclass(cls):
            members["its fields"] = [_field(field) for field in dataclasses.fields(cls)]
            members["its generated methods"] = sorted({"__init__", "__eq__", "__lt__", "__setattr__"} & set(vars(cls)))
        return ["class", cls.__name__, self._describe((type(cls), *cls.__bases__)), self._named(members)]

    def _value(self, thing: Any) -> Any:
        kind = type(thing)
        if kind in (list, tuple):
            return [kind.__name__, *map(self._describe, thing)]
        if kind in (dict, MappingProxyType):
            return ["dict", *map(self._describe, thing.items())]
        if isinstance(thing, set | frozenset):
            return [self._describe(kind), *sorted(map(self._describe, thing), key=ascii)]
        if kind is np.ndarray and not thing.dtype.hasobject:
            return ["array", str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()]
        if parts := _parts_of_wrapper(thing):
            return [kind.__name__, *map(self._describe, parts)]
        return self._reduced(thing)

    def _reduced(self, thing: Any) -> Any:
        """Describes any other object by the parts from which pickle would rebuild it."""
        try:
            reducer = copyreg.dispatch_table.get(type(thing))
            recipe: Any = reducer(thing) if reducer else thing.__reduce_ex__(4)
        except Exception as error:  # a class may refuse in any way
            raise self._refusal(str(error)) from error
        if isinstance(recipe, str):
            return ["import", recipe]
        maker, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        if isinstance(state, dict):
            cached = {name for name in map(str, state) if isinstance(getattr(type(thing), name, 0), cached_property)}
            state = {name: value for name, value in state.items() if name not in cached}
        return self._describe((maker, arguments, state or None, list(items or ()), list(pairs or ())))

    def _named(self, values: dict[str, Any]) -> list[Any]:
        described = []
        for name in sorted(values):
            self._names.append(name)
            described.append([name, self._describe(values[name])])
            self._names.pop()
        return described

    def _can_import(self, module: ModuleType) -> bool:
        if is_library(module):
            self.libraries.add(module.__name__)
        if module.__name__ in self.modules | self.libraries:
            return True
        if module in self.unimportable or (root := import_root(module)) is None:
            self.unimportable.add(module)
            return False
        self.modules.add(module.__name__)
        self.roots.append(root)
        return True

    def _refusal(self, cause: str) -> InputError:
        return InputError(
            f"it uses {' → '.join(self._names) or 'a value'}, which cannot be sent to a worker ({cause}). "
            "Make that value inside the rule, or keep the rule in a module."
        )


def _lasting_name(module: ModuleType, name: str) -> str:
    """Without the private parts, which libraries rename: `pathlib.Path` is in `pathlib._local` on one Python only."""
    if module.__name__.startswith("mvfexp."):
        return first_home(module.__name__, name)
    return module.__name__.partition("._")[0] if is_library(module) else module.__name__


def _parts_of_wrapper(thing: Any) -> Iterable[Any]:
    if isinstance(thing, partial):
        return thing.func, thing.args, dict(sorted(thing.keywords.items()))
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, property):
        return thing.fget, thing.fset, thing.fdel
    if isinstance(thing, cached_property):
        return [thing.func]
    if type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func"):
        return thing.py_func, thing.targetoptions
    is_transparent = isinstance(thing, staticmethod | classmethod) or hasattr(type(thing), "cache_clear")
    return [thing.__wrapped__] if is_transparent else ()


def _is_generated(cls: type, name: str, member: object) -> bool:
    if name in _BOOKKEEPING or isinstance(member, MemberDescriptorType):
        return True
    if issubclass(cls, tuple) and (name in _OF_NAMED_TUPLES or name in getattr(cls, "_fields", ())):
        return True
    if issubclass(cls, Enum) and name.startswith("_") and name.endswith("_"):
        return not (isinstance(member, FunctionType) and member.__module__ == cls.__module__)
    return isinstance(member, FunctionType) and inspect.unwrap(member).__code__.co_qualname.startswith("__create_fn__")


def _field(field: dataclasses.Field[Any]) -> tuple[Any, ...]:
    defaults = [default for default in (field.default, field.default_factory) if default is not dataclasses.MISSING]
    return field.name, field.init, field.compare, defaults
