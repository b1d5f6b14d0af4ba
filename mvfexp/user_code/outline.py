"""What composing needs to know of a rule, as plain data.

A user's module is imported in another process. There it can hang, exit, crash or change the working directory, and
the next study reads its file anew.
"""

import inspect
import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Self, Union, get_args, get_origin

from mvfexp.errors import InputError, note
from mvfexp.inputs.text import is_plain, suggestion
from mvfexp.search.parameters import Between
from mvfexp.user_code.bundle import Bundle, import_target
from mvfexp.user_code.importer import is_being_imported
from mvfexp.workers.process import CallFailed, CallTimedOut, Process

PATIENT_SECONDS = 10.0
MAX_IMPORT_SECONDS = 300.0

_outlines: dict[tuple[str, str], "Outline"] = {}


class Outline(NamedTuple):
    """`home` is the dotted name under which the rule is defined. A default that is no plain value stands as `...`.

    `number_types` has int or float for the parameters whose annotation or default says so, and `word_types` has
    their `word_type`.
    """

    home: str
    is_class: bool
    signature: inspect.Signature
    number_types: dict[str, type]
    word_types: dict[str, type]

    def stand_in(self) -> Callable[..., Any]:
        """A function with the rule's name and signature."""

        def rule() -> None: ...

        rule.__name__ = rule.__qualname__ = self.home.rpartition(".")[2]
        vars(rule)["__signature__"] = self.signature
        return rule


def parameters_of(rule: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        signature = inspect.signature(rule)
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}.") from error
    with suppress(Exception):  # annotations that stay text only lose their checks and conversions
        signature = inspect.signature(rule, eval_str=True)
    return list(signature.parameters.values())


def outline_of(rule: Callable[..., Any], target: str) -> Outline:
    declared = parameters_of(rule)
    plain = [
        each.replace(
            default=each.default if each.default is each.empty or is_plain(each.default) else ...,
            annotation=_checked_part(each.annotation),
        )
        for each in declared
    ]
    number_types = {
        each.name: kind
        for each in declared
        if (kind := _number_type(each.annotation) or _number_type(type(each.default)))
    }
    word_types = {each.name: kind for each in declared if (kind := word_type(each))}
    name = target.rpartition(".")[2]
    module = sys.modules.get(getattr(rule, "__module__", ""))
    home = f"{module.__name__}.{name}" if module and getattr(module, name, None) is rule else target
    is_class = inspect.isclass(getattr(rule, "func", rule))
    return Outline(home, is_class, inspect.Signature(plain), number_types, word_types)


def word_type(parameter: inspect.Parameter) -> type | None:
    """Which of bool and str the parameter takes, alone or in a collection. `object` stands for both."""
    if parameter.annotation is parameter.empty:
        default = parameter.default
        kinds = set(map(type, default if isinstance(default, list | tuple | set | frozenset) else [default]))
    else:
        # As a text, since that is all there is of an annotation which cannot be evaluated. A dict's keys do not count.
        spelt = re.sub(r"(?i)(dict|mapping)\[str,", "", str(parameter.annotation))
        signs = {bool: r"\b(bool|True|False)\b", str: r"\bstr\b|Literal\[[^\]]*['\"]"}
        kinds = {kind for kind, sign in signs.items() if re.search(sign, spelt)}
    kinds &= {bool, str}
    return object if len(kinds) == 2 else next(iter(kinds), None)


def outline_of_target(target: str, bundle: Bundle | None = None) -> Outline | str:
    """The outline, or what is wrong with the name."""
    try:
        return outline_of(bundle.load(target) if bundle else import_target(target), target)
    except AttributeError as error:
        module, _, name = target.rpartition(".")
        if error.name != name or getattr(error.obj, "__name__", None) != module:
            raise
        return f"{module} has no {name!r}. {suggestion(name, [n for n in dir(error.obj) if not n.startswith('_')])}"


class Outliner:
    """Reads outlines in one child process, which starts when it is first needed."""

    def __init__(self) -> None:
        self._process: Process | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._process:
            self._process.stop()
            self._process = None

    def read(self, target: str, bundle: Bundle) -> Outline:
        key = target, bundle.key
        if any(is_being_imported(module) for module in bundle.sources):
            raise InputError(
                "its module starts a study that imports it again. "
                'Pass the function itself, or put the study under `if __name__ == "__main__":`.'
            )
        if key not in _outlines:
            answer = self._ask(target, bundle)
            if isinstance(answer, str):
                raise InputError(answer)
            _outlines[key] = answer
        return _outlines[key]

    def _ask(self, target: str, bundle: Bundle) -> Outline | str:
        module = target.rpartition(".")[0]
        file = bundle.sources[module].path if module in bundle.sources else module
        notice = f"still importing {file}. Does it wait or compute at its top level? Ctrl-C stops it."
        reminder = threading.Timer(PATIENT_SECONDS, note, [notice])
        self._process = self._process or Process({})
        try:
            self._process.call(outline_of_target, "builtins.len")  # the child's own start is not the module's fault
            reminder.start()
            return self._process.call(outline_of_target, target, bundle, timeout=MAX_IMPORT_SECONDS)
        except CallTimedOut:
            return f"importing {file} took longer than the limit of {MAX_IMPORT_SECONDS:g} s."
        except CallFailed as failure:
            return f"{failure}." if self._process.is_alive else f"importing {file} ends the process ({failure})."
        finally:
            reminder.cancel()


def _checked_part(annotation: Any) -> Any:
    """As much of an annotation as the checks of parameters read. The rest may name types that only the child has."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation is bool or (origin is Literal and is_plain(list(arguments))):
        return annotation
    if origin is Annotated and (ranges := [mark for mark in arguments if isinstance(mark, Between)]):
        return Annotated[int if arguments[0] is int else float, *ranges]
    return inspect.Parameter.empty


def _number_type(annotation: Any) -> type | None:
    annotation = get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
    kinds = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    return next((kind for kind in (float, int) if kind in kinds or kind.__name__ in kinds), None)
