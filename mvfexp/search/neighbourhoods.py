"""Neighbourhoods: what may replace a cycle that is not final. Final intervals always pose the tail problem.

A neighbourhood takes the interval, and the gain in J at which it may stop looking. Those built in return a move, and
a user's own returns arcs, which are checked. None means that nothing better was found.
"""

from collections.abc import Callable, Sequence
from typing import Any

from mvfexp.control.moves import Move
from mvfexp.control.subproblems import retime_cycle
from mvfexp.search.chain import Interval

Neighbourhood = Callable[[Interval, float], Move | Sequence[Any] | None]

# Below this, in scaled units, a gain is rounding, and not worth building the move.
_NOISE = 1e-11


def cycle_preserving(interval: Interval, enough: float) -> Move | None:
    """Move the inner transition, between fixed end states (the paper's section 3)."""
    instance = interval.instance
    first, second = interval._epochs
    return retime_cycle(instance._model, first, second, _NOISE, enough / instance._units.benefit)


NEIGHBOURHOODS = {rule.__name__: rule for rule in (cycle_preserving,)}
