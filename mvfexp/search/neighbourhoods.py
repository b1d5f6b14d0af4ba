"""Neighbourhoods: what may replace a cycle that is not final. Final intervals always pose the tail problem.

A neighbourhood takes the interval, and the gain in J at which it may stop looking. Those built in return a move, and
a user's own returns arcs, which are checked. None means that nothing better was found.
"""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from numpy.random import Generator

from mvfexp.control.cycle.based import Options
from mvfexp.control.moves import Move
from mvfexp.control.subproblems import bridge_at_random, bridge_epochs, retime_cycle
from mvfexp.search.chain import Interval
from mvfexp.search.parameters import Between

Neighbourhood = Callable[[Interval, float], Move | Sequence[Any] | None]
Cap = Annotated[int, Between(2, 8)]
Guesses = Annotated[int, Between(1, 100)]

# Below this, in scaled units, a gain is rounding, and not worth building the move.
_NOISE = 1e-11
_MAX_EPOCHS, _MERGED_EPOCHS = 4, 3


def cycle_preserving(interval: Interval, enough: float) -> Move | None:
    """Move the inner transition, between fixed end states (the paper's section 3)."""
    instance = interval.instance
    first, second = interval._epochs
    return retime_cycle(instance.model, first, second, _NOISE, enough / instance.units.benefit)


def cycle_based(interval: Interval, enough: float, max_epochs: Cap = _MAX_EPOCHS, guesses: Guesses = 5) -> Move | None:
    """Any policy of up to `max_epochs` epochs between the same end states (the paper's section 2)."""
    model, scaled = interval.instance.model, enough / interval.instance.units.benefit
    options = Options(True, int(max_epochs), int(guesses))
    return bridge_epochs(model, interval._epochs, options, cycle_preserving(interval, enough), _NOISE, scaled)


def reputation_preserving(
    interval: Interval, enough: float, max_epochs: Cap = _MAX_EPOCHS, guesses: Guesses = 1
) -> Move | None:
    """Keep only the time, y and w at the far end, which is all that the future depends on.

    It may split the cycle or put a rest in it, or merge it and the next into one cycle, with or without a rest.
    """
    model, scaled = interval.instance.model, enough / interval.instance.units.benefit
    move = cycle_preserving(interval, enough)
    if two_cycles := interval._with_next_cycle():
        move = bridge_epochs(model, two_cycles, Options(False, _MERGED_EPOCHS, int(guesses)), move, _NOISE, scaled)
    return bridge_epochs(model, interval._epochs, Options(False, int(max_epochs), int(guesses)), move, _NOISE, scaled)


def random_neighbour(
    neighbourhood: Neighbourhood, rng: Generator, interval: Interval, least: float
) -> Move | Sequence[Any] | None:
    """A random member of the neighbourhood, for better or worse.

    A user's own has no way to draw one, and is asked for its first solution that gains more than `least`.
    """
    rule, model = getattr(neighbourhood, "func", neighbourhood), interval.instance.model
    if rule not in NEIGHBOURHOODS.values():
        return neighbourhood(interval, least)
    epochs = interval._epochs
    if rule is cycle_preserving or rng.random() < 0.25:
        return retime_cycle(model, epochs[0], epochs[1], least / interval.instance.units.benefit, 0.0, rng.random())
    max_epochs = int(getattr(neighbourhood, "keywords", {}).get("max_epochs", _MAX_EPOCHS))
    if rule is reputation_preserving and rng.random() < 0.5 and (two_cycles := interval._with_next_cycle()):
        epochs, max_epochs = two_cycles, _MERGED_EPOCHS
    return bridge_at_random(model, epochs, Options(rule is cycle_based, max_epochs, 1), rng)


NEIGHBOURHOODS = {rule.__name__: rule for rule in (cycle_preserving, cycle_based, reputation_preserving)}
