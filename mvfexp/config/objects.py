"""Functions, classes, instances and tables that Python hands over in place of a name, and what to call them."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from mvfexp.inputs.text import as_builtin, is_plain
from mvfexp.problem import Problem
from mvfexp.user_code.importable import import_root, is_library

_loaded_instances: WeakValueDictionary[tuple[str, int], Problem] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Given:
    """`name` is the user's, if they gave one. `thing` may then also be the name of an option, which is so renamed."""

    thing: Any
    name: str | None = None

    def __str__(self) -> str:
        return self.name or getattr(self.thing, "__name__", type(self.thing).__name__)


class NamedCallable(NamedTuple):
    """`keywords` were taken out of a `functools.partial`, and count as parameters. A bare lambda has no name.

    An importable rule is read from its module's file, under one of `roots` if it is the user's, as a command would.
    """

    function: Callable[..., Any]
    keywords: dict[str, Any]
    name: str | None
    target: str
    is_importable: bool
    roots: list[str]


def identify(function: Callable[..., Any]) -> NamedCallable:
    rule = _rule(function, {})
    if rule.is_importable or not isinstance(function, partial):
        return rule
    plain = {key: as_builtin(value) for key, value in function.keywords.items() if is_plain(as_builtin(value))}
    others = {key: value for key, value in function.keywords.items() if key not in plain}
    return _rule(partial(function.func, *function.args, **others) if function.args or others else function.func, plain)


def _rule(function: Callable[..., Any], keywords: dict[str, Any]) -> NamedCallable:
    core = function.func if isinstance(function, partial) else function
    module = sys.modules.get(getattr(core, "__module__", None) or "")
    own_name = getattr(core, "__name__", type(core).__name__)
    # What a factory made, or a lambda, goes by the variable that holds it.
    namespace = vars(module) if module else getattr(core, "__globals__", {})
    variables = [key for key, value in list(namespace.items()) if value is function]
    variable = own_name if own_name in variables else next((key for key in variables if key[0] != "_"), None)
    if module and variable:
        root = None if is_library(module) else import_root(module)
        if root or is_library(module):
            return NamedCallable(
                function, keywords, variable, f"{module.__name__}.{variable}", True, [root] if root else []
            )
    is_defined_by_name = core is function and getattr(core, "__qualname__", None) == own_name != "<lambda>"
    name = own_name if is_defined_by_name or not variable else variable
    return NamedCallable(function, keywords, None if name == "<lambda>" else name, f"__main__.{name}", False, [])


def remember_name(instance: Problem, name: str) -> None:
    """An instance that was loaded by name keeps it in a study, and with it its random streams and ids."""
    _loaded_instances[name, id(instance)] = instance


def loaded_name(instance: Problem) -> str | None:
    return next((name for (name, _), loaded in _loaded_instances.items() if loaded is instance), None)
