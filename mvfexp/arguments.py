"""Checks of the numbers that users pass."""

import math
import reprlib
from numbers import Integral, Real
from typing import cast

from mvfexp.errors import InputError


def finite_number(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            if math.isfinite(value):
                return float(value)
        except OverflowError:
            raise InputError(f"{name} is too large a number.") from None
    raise InputError(f"{name} = {reprlib.repr(value)} must be a finite number.")


def whole_number(name: str, value: object, least: int = 0) -> int:
    """Takes 1e6 too, as people write a budget."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or (number := int(cast(float, value))) < least:
        raise InputError(f"{name} = {reprlib.repr(value)} must be a whole number, {least} or more.")
    return number
