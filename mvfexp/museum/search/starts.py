"""Starts: the policy that a search begins with. A start returns a policy, a schedule of (time, v), or a constant v."""

from typing import Annotated

import numpy as np
from numpy.random import Generator

from mvfexp.meter import charge
from mvfexp.museum.control.plans.starts import greedy_rows, periodic_rows, random_epoch_rows, threshold_rows
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.rows import EPOCH_LIMIT
from mvfexp.museum.model.simulation import EpochLimitError, simulate_rows
from mvfexp.search.parameters import Between, Share
from mvfexp.search.requirements import requires

Slots = Annotated[int, Between(1, 10_000)]
Level = Annotated[float, Between(0, 100)]
Depth = Annotated[int, Between(1, 5)]
Options = Annotated[int, Between(2, 20)]
_DRAWS = 20


@requires(problem=Instance)
def constant(instance: Instance, rng: Generator, share: Share = 0.25) -> float:
    """The same share of v̄ throughout."""
    return share * instance.v_bar


@requires(problem=Instance)
def random(instance: Instance, rng: Generator, slots: Slots = 12, top_share: Share = 0.5) -> Policy:
    """Equal slots, each with a share of v̄ drawn from [0, top_share].

    A schedule that empties the exhibition leaves a search little to choose from, so it is drawn again. If all the draws
    do, the one that lasts longest is taken. One that passes the epoch limit is drawn again too. If all the draws do
    that, a share is drawn for each epoch instead of each slot, which works on every instance.
    """
    model, drawn = instance.model, []
    edges = np.linspace(0.0, model.horizon, int(slots) + 1)
    for _ in range(_DRAWS):
        pushes = rng.random(int(slots)) * top_share * model.B
        try:
            drawn.append(Policy(instance, simulate_rows(model, model.y0, 0.0, edges, pushes)))
        except EpochLimitError:
            continue
        if instance.T_bar == drawn[-1].T:
            break
    if drawn:
        return max(drawn, key=lambda policy: policy.T)
    # Each draw was charged as if it had run to the limit, which would use up a budget before the search began.
    charge(-_DRAWS * (EPOCH_LIMIT + 1))
    return Policy(instance, random_epoch_rows(model, top_share, rng))


@requires(problem=Instance)
def threshold(
    instance: Instance, rng: Generator, level: Level = 1.0, share: Share = 0.5, reviews: Slots = 52
) -> Policy:
    """What a manager would do: at each of some even reviews, spend a share of v̄ if attendance is below level · ȳ."""
    return Policy(instance, threshold_rows(instance.model, level, share, int(reviews)))


@requires(problem=Instance)
def periodic(instance: Instance, rng: Generator) -> Policy:
    """Steer into the repeating cycle, or the rest, with the best average benefit."""
    return Policy(instance, periodic_rows(instance.model))


@requires(problem=Instance)
def greedy(instance: Instance, rng: Generator, look_ahead: Depth = 3, options: Options = 8) -> Policy:
    """Epoch by epoch, the first of the best few epochs to come, with `options` ways to run each."""
    return Policy(instance, greedy_rows(instance.model, int(look_ahead), int(options)))
