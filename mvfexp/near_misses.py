"""Misspelt names of `Problem`. Python takes them in silence, and the inherited default would then decide the result.

A class also has helpers and fields of its own, such as `move` or `values`. So a likeness in spelling is not enough.
"""

import dis
import inspect
import re
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any

from mvfexp.errors import InputError
from mvfexp.problem import Problem, defines

# A dataclass has these written for it, and they read every field.
_GENERATED = ("__eq__", "__hash__", "__repr__", "__lt__", "__le__", "__gt__", "__ge__")
_OTHER_FORMS = re.compile(r"(?:is|should|to)?(m(?:ax|in)imis)(?:e|es|ed|ing|ation)(?:problem|objective|value|j)?")


def refuse_near_misses(instance: Problem) -> None:
    """Among the methods, and in the direction of J."""
    kind: type = type(instance)
    refuse_misspelt_methods(kind)
    if callable(instance.maximise) or isinstance(instance.maximise, str):
        raise InputError(f"{kind.__name__}.maximise must be True or False. Write `maximise = True` in the class.")
    for name in dir(instance):
        if (means_maximise := _direction_named_by(name)) is None:
            continue
        is_own_field = name in getattr(instance, "__dict__", ()) and name in _names_used_by(kind)
        flag = getattr(instance, name, None)
        if is_own_field or not (isinstance(flag, int) or type(flag).__name__.startswith("bool")):  # NumPy has its own
            continue
        if (wanted := bool(flag) == means_maximise) != bool(instance.maximise):
            raise InputError(
                f"{kind.__name__} has {name} = {flag}, which has no effect, so J would be "
                f"{'minimised' if wanted else 'maximised'}. Write `maximise = {wanted}` in its place."
            )


@lru_cache(maxsize=32)
def refuse_misspelt_methods(kind: type) -> None:
    """A method counts as misspelt if it could stand in for the real one, and has no use of its own."""
    wanted = {name: member for name, member in vars(Problem).items() if name[0] != "_" and _function_of(member)}
    for owner in kind.__mro__:
        wanted = {name: member for name, member in wanted.items() if name not in vars(owner)}
        for name, member in vars(owner).items():
            if name[0] == "_" or hasattr(Problem, name):
                continue
            for real, model in wanted.items():
                if _is_a_slip(name, real) and _could_replace(member, model) and not _is_a_helper(kind, name, real):
                    raise InputError(
                        f"{kind.__name__} has a method `{name}`, which mvfexp never calls. Did you mean `{real}`? "
                        f"If it is a helper of your own, give it another name, such as `_{name}`."
                    )


def _is_a_helper(kind: type, name: str, real: str) -> bool:
    """Whether the class uses the method, or it is a singular or plural that a user's algorithm may well call."""
    if name in _names_used_by(kind):
        return True
    if defines(kind, real):
        return name.removesuffix("s") == real.removesuffix("s")
    # Such as `move`. An option that needs the real method refuses a class without it.
    has_default = "NotImplementedError" not in getattr(Problem, real).__code__.co_names
    return f"{name}s" == real and not has_default


@lru_cache(maxsize=1024)
def _direction_named_by(name: str) -> bool | None:
    """True for a name like `maximize`, False for one like `minimise`, and None for any other."""
    if name == "maximise" or name[0] == "_" or name.endswith("er"):  # a minimiser is a solution
        return None
    found = _OTHER_FORMS.fullmatch(_folded(name))
    name = f"{found[1]}e" if found else name
    return next((real == "maximise" for real in ("maximise", "minimise") if _is_a_slip(name, real)), None)


def _is_a_slip(name: str, real: str) -> bool:
    """Whether the two differ in at most one letter that is wrong, missing, added, or swapped with its neighbour."""
    one, other = (_folded(re.sub(r"(?i)^get(?=...)|(?<=known)_?(value|j)$", "", each)) for each in (name, real))
    while one and one[0] == other[:1]:
        one, other = one[1:], other[1:]
    return other in (one[1:], one[1::-1] + one[2:]) or other[1:] in (one, one[1:])


def _folded(name: str) -> str:
    return name.lower().replace("_", "").replace("z", "s")


def _function_of(member: Any) -> Any:
    """The function behind a method, class method or static method, or None for data."""
    function = getattr(member, "__func__", member)
    return function if callable(function) and not isinstance(function, type) else None


def _could_replace(member: Any, model: Any) -> bool:
    if not (function := _function_of(member)) or (isinstance(model, classmethod) and function is member):
        return False
    declared = inspect.signature(_function_of(model)).parameters.values()
    arguments = [each for each in declared if each.kind is each.POSITIONAL_OR_KEYWORD]
    try:
        signature = inspect.signature(function)
        # `generate` may require parameters of its own.
        bind = signature.bind_partial if isinstance(model, classmethod) else signature.bind
        bind(*(arguments[1:] if isinstance(member, staticmethod) else arguments))
    except (TypeError, ValueError):
        return False
    return True


@lru_cache(maxsize=32)
def _names_used_by(kind: type) -> set[str]:
    """The attributes that are read in the methods of the class, or in the functions of their modules."""
    owners = [owner for owner in kind.__mro__ if owner not in Problem.__mro__]
    members = [member for owner in owners for name, member in vars(owner).items() if name not in _GENERATED]
    behind = [getattr(member, key, member) for member in members for key in ("__func__", "fget", "func")]
    methods = [each for each in map(inspect.unwrap, behind) if inspect.isfunction(each)]
    beside = [
        each
        for method in methods
        for each in method.__globals__.values()
        if inspect.isfunction(each) and each.__globals__ is method.__globals__
    ]
    return {name for function in {*methods, *beside} for name in _attributes_read_in(function.__code__)}


def _attributes_read_in(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType) and instruction.argval.co_flags & inspect.CO_NEWLOCALS:
            yield from _attributes_read_in(instruction.argval)  # an inner function, and not another class
