"""A solution that is plain data: its checked value, and a copy that nothing else can change."""

import math
import pickle
import reprlib
from typing import Any

from mvfexp.errors import InputError
from mvfexp.plain_data import pack_data
from mvfexp.problem import Problem


def value_of(instance: Problem, solution: Any) -> float:
    """Infinite on the worse side is a value, as for a solution that is not feasible."""
    answer = instance.value(solution)
    try:
        J = math.nan if isinstance(answer, str) else float(answer)
    except (TypeError, ValueError):
        J = math.nan
    if math.isnan(J) or (math.inf if instance.maximise else -math.inf) == J:
        shown = "NaN" if isinstance(answer, float) and math.isnan(answer) else reprlib.repr(answer)
        raise InputError(
            f"{type(instance).__name__}.value gave {shown} for the solution {reprlib.repr(solution)}, "
            "but must give a number."
        )
    return J


def copy_of(solution: Any) -> Any:
    """Several times as fast as `copy.deepcopy`."""
    return pickle.loads(frozen(solution))


def frozen(solution: Any) -> bytes:
    """Never stored. With a later protocol, the copy of a read-only array would be read-only too."""
    try:
        return pickle.dumps(solution, protocol=4)
    except (pickle.PicklingError, TypeError, AttributeError):
        pack_solution(solution)  # says what is wrong with it
        raise


def pack_solution(solution: Any) -> bytes:
    try:
        return pack_data(solution)
    except InputError as error:
        raise InputError(f"The solution cannot be stored: {error}.") from None
