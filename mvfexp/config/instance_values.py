"""The features and fields of an instance that a study names, in `budget_per` and in `classes`."""

import math
from numbers import Real
from typing import Any

from mvfexp.config.instances import NamedInstance
from mvfexp.config.problems import LoadedProblem, blamed_on
from mvfexp.errors import InputError
from mvfexp.identity import global_generators_kept
from mvfexp.inputs.text import MAX_NAME_LENGTH, as_builtin, shown, suggestion
from mvfexp.problem import fields_of

_LARGEST_FACTOR = 1e12


def values_of(named: NamedInstance, names: tuple[str, ...], problem: LoadedProblem, place: str) -> list[Any]:
    """A field that holds one number or a short text goes before a feature of the same name."""
    fields = {key: as_builtin(value) for key, value in fields_of(named.instance).items()}
    known = {key: value for key, value in fields.items() if _fits_a_cell(value)}
    if not known.keys() >= {*names}:
        action = f"{problem.kind.__name__}.features"
        with blamed_on(named.name, action), problem.own_imports(), global_generators_kept():
            known = {str(key): as_builtin(value) for key, value in named.instance.features().items()} | known
    for name in names:
        if name not in known:
            lack = f"no feature {name!r}, and no such field that holds one number or a short text"
            raise InputError(f"{place}: {named.name} has {lack}. {suggestion(name, known)}")
    return [known[name] for name in names]


def budget_factor(named: NamedInstance, names: tuple[str, ...], problem: LoadedProblem, place: str) -> float:
    """What the budgets of the runs on this instance are multiplied by."""
    values = values_of(named, names, problem, place)
    for name, value in zip(names, values, strict=True):
        if not isinstance(value, Real) or not float(value) > 0:
            raise InputError(f"{place}: in {named.name}, {name} = {shown(value)} must be a number above 0.")
    if not (factor := float(math.prod(values))) <= _LARGEST_FACTOR:
        raise InputError(f"{place}: in {named.name}, the factor {factor:g} passes the limit of {_LARGEST_FACTOR:g}.")
    return factor


def _fits_a_cell(value: object) -> bool:
    return type(value) in (bool, int, float) or (type(value) is str and len(value) <= MAX_NAME_LENGTH)
