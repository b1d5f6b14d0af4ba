"""Neighbourhoods: what may replace a cycle that is not final. Each is a solver, as `solvers.py` defines one."""

from typing import Annotated

from numpy.random import Generator

from mvfexp.museum.control.cycle.based import Options
from mvfexp.museum.control.moves import Move
from mvfexp.museum.control.subproblems import replace_at_random, replace_epochs, retime_cycle
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.search.chain import Interval
from mvfexp.museum.search.solvers import generator_of
from mvfexp.search.parameters import Between
from mvfexp.search.requirements import requires

Cap = Annotated[int, Between(2, 8)]
Guesses = Annotated[int, Between(1, 100)]

# Below this, in scaled units, a gain is rounding, and not worth building the move.
_NOISE = 1e-11
_MAX_EPOCHS, _MERGED_EPOCHS = 4, 3
# Of a larger neighbourhood's random moves, the share that only move the transition; and of the rest, those that merge.
_RETIMING_SHARE, _MERGING_SHARE = 0.25, 0.5


@requires(problem=Instance)
def cycle_preserving(interval: Interval, enough: float, *, rng: Generator | None = None) -> Move | None:
    """Move the inner transition, between fixed end states (the paper's section 3)."""
    instance = interval.instance
    first, second = interval.scaled_epochs
    if rng := generator_of(enough, rng):
        return retime_cycle(instance.model, first, second, enough / instance.units.benefit, 0.0, rng.random())
    return retime_cycle(instance.model, first, second, _NOISE, enough / instance.units.benefit)


@requires(problem=Instance)
def cycle_based(
    interval: Interval,
    enough: float,
    max_epochs: Cap = _MAX_EPOCHS,
    guesses: Guesses = 5,
    *,
    rng: Generator | None = None,
) -> Move | None:
    """Any policy of up to `max_epochs` epochs between the same end states (the paper's section 2)."""
    model, scaled = interval.instance.model, enough / interval.instance.units.benefit
    options = Options(True, int(max_epochs), int(guesses))
    if rng := generator_of(enough, rng):
        if rng.random() < _RETIMING_SHARE:
            return cycle_preserving(interval, enough, rng=rng)
        return replace_at_random(model, interval.scaled_epochs, options, rng)
    return replace_epochs(model, interval.scaled_epochs, options, cycle_preserving(interval, enough), _NOISE, scaled)


@requires(problem=Instance)
def reputation_preserving(
    interval: Interval,
    enough: float,
    max_epochs: Cap = _MAX_EPOCHS,
    guesses: Guesses = 1,
    *,
    rng: Generator | None = None,
) -> Move | None:
    """Keep only the time, y and w at the far end, which is all that the future depends on.

    It may split the cycle or put a rest in it, or merge it and the next into one cycle, with or without a rest.
    """
    model, scaled = interval.instance.model, enough / interval.instance.units.benefit
    alone, merging = Options(False, int(max_epochs), int(guesses)), Options(False, _MERGED_EPOCHS, int(guesses))
    if rng := generator_of(enough, rng):
        if rng.random() < _RETIMING_SHARE:
            return cycle_preserving(interval, enough, rng=rng)
        if rng.random() < _MERGING_SHARE and (two_cycles := interval.with_next_cycle()):
            return replace_at_random(model, two_cycles, merging, rng)
        return replace_at_random(model, interval.scaled_epochs, alone, rng)
    move = cycle_preserving(interval, enough)
    if two_cycles := interval.with_next_cycle():
        move = replace_epochs(model, two_cycles, merging, move, _NOISE, scaled)
    return replace_epochs(model, interval.scaled_epochs, alone, move, _NOISE, scaled)


NEIGHBOURHOODS = {rule.__name__: rule for rule in (cycle_preserving, cycle_based, reputation_preserving)}
