"""Simulated annealing over a neighbourhood."""

import math
from itertools import count
from typing import Annotated

from mvfexp.errors import InputError
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.search.chain import Change, Interval
from mvfexp.museum.search.solvers import Solver
from mvfexp.search.choices import random_uniform
from mvfexp.search.improvable import Improvable
from mvfexp.search.local import local_search
from mvfexp.search.parameters import Between, Share
from mvfexp.search.run import Run

Temperature = Annotated[float, Between(1e-12, 1)]


def simulated_annealing(
    run: Run, neighbourhood: Solver, temperature: Temperature = 1e-3, hot_share: Share = 0.7
) -> None:
    """Random neighbours, taken by Metropolis's rule for `hot_share` of the budget left; a local search; and again.

    The temperature is a share of α·ȳ·T̄, and falls a thousandfold in each round. Each round begins at the best policy.
    """
    if math.isinf(run.evaluations_left):
        raise InputError("Simulated annealing needs max_evaluations, to know how fast to cool.")
    while not run.exhausted:
        cooled = _anneal(run, neighbourhood, temperature * run.instance.J_scale, hot_share * run.evaluations_left)
        local_search(cooled, neighbourhood, choice=random_uniform)


class _Cycles(Improvable):
    """All cycles that are not final. The tail problem is the same however often it is posed, so it can wait."""

    def add(self, interval: Interval) -> None:
        if not interval.is_final:
            super().add(interval)

    def update(self, change: Change) -> None:
        for interval in change.gone:
            self.discard(interval)
        for interval in change.new:
            self.add(interval)


def _anneal(run: Run, neighbourhood: Solver, first_heat: float, allowance: float) -> Policy:
    before = run.evaluations
    with run.walk(run.best, neighbourhood, _Cycles) as walk:
        cycles = walk.improvable.candidates
        for proposals in count():
            # A user's neighbourhood may count no evaluations, so the proposals are limited too.
            spent = max(run.evaluations - before, proposals)
            if spent >= allowance or not cycles:
                break
            # Metropolis's rule, with the loss to allow drawn first.
            least = first_heat * 1e-3 ** (spent / allowance) * math.log1p(-run.rng.random())
            interval = cycles[random_uniform(cycles, run.rng)]
            if (move := walk.at_random(interval, least, run.rng)) is not None:
                walk.move(interval, move)
    return walk.policy
