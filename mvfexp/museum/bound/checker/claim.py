"""What a bound's file claims, read into exact numbers. A number stands for the double that is nearest to it."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mvfexp.arguments import finite_number, whole_number
from mvfexp.errors import InputError
from mvfexp.museum.bound.checker.polynomials import Exact
from mvfexp.museum.model.instance import PARAMETERS, Instance

FORMAT = "mvf-bound/1"
AXES = ("t", "y", "w")

MAX_DEGREE = 6
MAX_CELLS = 50_000
MAX_COEFFICIENTS = 500_000


class ClaimedBound(NamedTuple):
    """That no policy of `instance` earns more than `bound`, because of the spline that the rest describes."""

    instance: Instance
    bound: float
    knots: list[list[Fraction]]
    degrees: list[int]
    numerators: Exact
    denominator: int
    """Common to all coefficients."""


def read_claim(content: Mapping[str, Any]) -> ClaimedBound:
    if (version := _entry(content, "format")) != FORMAT:
        raise InputError(f"its format is {reprlib.repr(version)}; this version of mvfexp reads {FORMAT!r}.")
    parameters = _entry(content, "instance")
    instance = Instance(**{name: _entry(parameters, name, "its instance") for name in PARAMETERS})
    bound = finite_number("bound", _entry(content, "bound"))
    degrees = [whole_number("a degree", degree, 1) for degree in _list(_entry(content, "degrees"), "degrees")]
    if len(degrees) != len(AXES) or max(degrees) > MAX_DEGREE:
        raise InputError(f"degrees = {reprlib.repr(degrees)} must be three numbers, each at most {MAX_DEGREE}.")

    cells = [len(_list(_entry(content, axis), axis)) - 1 for axis in AXES]
    if min(cells) < 1:
        raise InputError(f"{AXES[cells.index(min(cells))]} must have two knots or more.")
    shape = [count * degree + 1 for count, degree in zip(cells, degrees, strict=True)]
    for what, count, limit in (("cells", cells, MAX_CELLS), ("coefficients", shape, MAX_COEFFICIENTS)):
        if math.prod(count) > limit:
            raise InputError(f"its knots ask for {math.prod(count):,} {what}, and the limit is {limit:,}.")

    knots = [_knots(axis, content[axis]) for axis in AXES]
    ratios = [value.as_integer_ratio() for value in _flat(_entry(content, "coefficients"), shape, "coefficients")]
    denominator = max(below for _, below in ratios)  # all are powers of two
    numerators = np.array([above * (denominator // below) for above, below in ratios], dtype=object)
    return ClaimedBound(instance, bound, knots, degrees, numerators.reshape(shape), denominator)


def _knots(axis: str, entries: Sequence[object]) -> list[Fraction]:
    knots = [finite_number(f"{axis}[{index}]", entry) for index, entry in enumerate(entries)]
    for index, (before, knot) in enumerate(pairwise(knots), 1):
        if knot <= before:
            raise InputError(f"the knots must rise, but {axis}[{index}] = {knot!r} follows {before!r}.")
    return [Fraction(knot) for knot in knots]


def _flat(nested: object, shape: Sequence[int], place: str) -> list[float]:
    if not shape:
        return [finite_number(place, nested)]
    if len(entries := _list(nested, place)) != shape[0]:
        axis = AXES[-len(shape)]
        raise InputError(f"{place} has {len(entries)} entries, but the knots and the degree of {axis} take {shape[0]}.")
    return [value for index, entry in enumerate(entries) for value in _flat(entry, shape[1:], f"{place}[{index}]")]


def _list(value: object, place: str) -> Sequence[object]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{place} = {reprlib.repr(value)} must be a list.")
    return value


def _entry(content: object, key: str, owner: str = "it") -> Any:
    if not isinstance(content, Mapping) or key not in content:
        raise InputError(f"{owner} lacks the key {key!r}.")
    return content[key]
