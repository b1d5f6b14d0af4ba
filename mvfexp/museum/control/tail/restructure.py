"""Changes to a plan's sequence of stages. `ddp` moves only the shares, so each sequence has a maximum of its own."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from mvfexp.meter import charge
from mvfexp.museum.control.plans.stages import PAUSE, PULSE, RISE, SETTLE, State, exit_range, run_plan
from mvfexp.museum.control.tail.rests import other_ways_in, other_ways_out
from mvfexp.museum.control.tail.trajectory import ENTRY_W, KIND, LEFT, A, B
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.scales import Model

# A shorter stage counts as empty.
_EMPTY = 1e-5
# One more or fewer of a shorter cycle makes no difference.
_SHORTEST_WORTH_COUNTING = 0.06
# In how many epochs, and with which shares a and b, a lone pulse is tried.
_MOST_PULSES_TRIED, _LONE_WAITS, _LONE_LENGTHS = 3, (0.0, 0.3), (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)


def restructured_plans(model: Model, trajectory: Floats, state: State) -> Iterator[Floats]:
    """Plans to optimise in turn, until one is better than the trajectory."""
    for pause in np.flatnonzero(trajectory[:, KIND] == PAUSE).tolist():
        if pause > 0:
            yield from other_ways_in(model, trajectory, pause, state)
        yield from other_ways_out(model, trajectory, pause, state)
    if PAUSE not in trajectory[:, KIND]:
        yield from _one_cycle_more_or_fewer(trajectory)
        yield from _one_pulse_more(model, trajectory, state)


def tidied(model: Model, trajectory: Floats) -> Floats:
    """The trajectory without the cycles that have shrunk to nothing, which would hide its structure.

    An empty stage and its two neighbours become one stage, if they are two rises or the first is empty too.
    """
    for stage in np.flatnonzero(trajectory[2:-2, LEFT] - trajectory[3:-1, LEFT] < _EMPTY)[::-1] + 1:
        if stage + 3 >= len(trajectory) or trajectory[stage + 1, LEFT] - trajectory[stage + 2, LEFT] >= _EMPTY:
            continue
        before, empty, after = trajectory[stage : stage + 3].copy()
        if (before[KIND], empty[KIND], after[KIND]) == (RISE, PULSE, RISE) and before[ENTRY_W] < -_EMPTY:
            lowest, highest = exit_range(model, 1.0, before[ENTRY_W])
            after[B] = 0.0
            after[A] = min(1.0, (trajectory[stage + 3, ENTRY_W] - lowest) / (highest - lowest))
        elif (before[KIND], after[KIND]) != (RISE, SETTLE) and (
            before[KIND] != PULSE or before[LEFT] - empty[LEFT] >= _EMPTY
        ):
            continue
        after[[LEFT, ENTRY_W]] = before[[LEFT, ENTRY_W]]
        trajectory = np.vstack((trajectory[:stage], after, trajectory[stage + 3 :]))
    return trajectory


def _one_cycle_more_or_fewer(trajectory: Floats) -> Iterator[Floats]:
    """Drop or repeat a cycle.

    The time left is shifted in the stages before it, so that their feedback stretches or shrinks them to make room.
    """
    rises = np.flatnonzero((trajectory[1:-2, KIND] == RISE) & (trajectory[2:-1, KIND] == PULSE)) + 1
    lengths = np.maximum(trajectory[rises, LEFT] - trajectory[rises + 2, LEFT], _EMPTY)
    # Cycles within 25% of each other count as one size. The shortest is tried, and the four longest.
    sizes = np.unique(np.round(4 * np.log(lengths)), return_index=True)[1]
    sizes = sizes[lengths[sizes] > _SHORTEST_WORTH_COUNTING]
    for size in sizes if len(sizes) <= 5 else (sizes[0], *sizes[-4:]):
        at, length = rises[size], lengths[size]
        for head_end, tail_start, shift in ((at, at + 2, -length), (at + 2, at, length)):
            edited = np.vstack((trajectory[:head_end], trajectory[tail_start:]))
            edited[:head_end, LEFT] += shift
            yield edited


def _one_pulse_more(model: Model, trajectory: Floats, state: State) -> Iterator[Floats]:
    """Advertise in one of the first congested epochs without a pulse, until the last cycle falls past the horizon.

    That can pay although a smaller pulse does not, and then no small step leads there.
    """
    best, best_value = None, -math.inf
    empty = np.flatnonzero((trajectory[:-2, KIND] == PULSE) & (trajectory[:-2, B] == 0))
    for stage, wait in product(empty[:_MOST_PULSES_TRIED].tolist(), _LONE_WAITS):
        plan = np.array(trajectory[:, :3])
        for length in _LONE_LENGTHS:
            plan[stage, A], plan[stage, B] = wait, length
            value, _, stages = run_plan(model, plan, state)
            charge(stages)
            if stages <= len(plan) - 2:
                best, best_value = (plan, value) if value > best_value else (best, best_value)
                break
    if best is not None:
        yield best
