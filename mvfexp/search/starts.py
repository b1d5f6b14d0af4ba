"""Starts: the policy that a search begins with. A start returns a policy, a schedule of (time, v), or a constant v."""

from typing import Annotated

from numpy.random import Generator

from mvfexp.model.instance import Instance
from mvfexp.model.policy import Policy
from mvfexp.model.simulation import simulate
from mvfexp.search.parameters import Between, Share

Slots = Annotated[int, Between(1, 10_000)]
_DRAWS = 20


def constant(instance: Instance, rng: Generator, share: Share = 0.25) -> float:
    """The same share of v̄ throughout."""
    return share * instance.v_bar


def random(instance: Instance, rng: Generator, slots: Slots = 12, top_share: Share = 0.5) -> Policy:
    """Equal slots, each with a share of v̄ drawn from [0, top_share].

    A schedule that empties the exhibition leaves a search little to choose from, so it is drawn again. If all the draws
    do, the one that lasts longest is taken.
    """
    times = [slot * instance.T_bar / slots for slot in range(int(slots))]
    drawn = []
    for _ in range(_DRAWS):
        rates = rng.random(len(times)) * top_share * instance.v_bar
        drawn.append(simulate(instance, zip(times, rates.tolist(), strict=True)))
        if instance.T_bar == drawn[-1].T:
            break
    return max(drawn, key=lambda policy: policy.T)
