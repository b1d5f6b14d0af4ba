"""Simulated annealing over a neighbourhood."""

import math
from itertools import count
from typing import Annotated, Any

from mvfexp.search.choices import random_uniform
from mvfexp.search.improvable import Change, Improvable, Part
from mvfexp.search.local import local_search
from mvfexp.search.parameters import Between, Share
from mvfexp.search.requirements import requires
from mvfexp.search.run import Run
from mvfexp.search.walk import Neighbourhood

Temperature = Annotated[float, Between(1e-12, 1)]


@requires("parts", "apply", plans_by_budget=True)
def simulated_annealing(
    run: Run, neighbourhood: Neighbourhood, temperature: Temperature = 1e-3, hot_share: Share = 0.7
) -> None:
    """Random neighbours, taken by Metropolis's rule for `hot_share` of the budget left; a local search; and again.

    The temperature is a share of `run.scale`, and falls a thousandfold in each round. That begins at the best so far.
    """
    run.require_budget("Simulated annealing")
    while not run.exhausted:
        cooled = _anneal(run, neighbourhood, temperature * run.scale, hot_share) if hot_share else run.best
        if not run.exhausted:
            local_search(cooled, neighbourhood, choice=random_uniform)


class _AllParts(Improvable):
    """All but the final ones, whose problem is the same however often it is posed, and so can wait."""

    def add(self, interval: Part) -> None:
        if not getattr(interval, "is_final", False):
            super().add(interval)

    def update(self, change: Change) -> None:
        for part in change.gone:
            if not getattr(part, "is_current", True):
                self.discard(part)
        for part in change.new:
            self.add(part)


def _anneal(run: Run, neighbourhood: Neighbourhood, first_heat: float, hot_share: float) -> Any:
    before, evaluations, seconds = run.evaluations, hot_share * run.evaluations_left, run.seconds_left
    with run.walk(run.best, neighbourhood, _AllParts) as walk:
        parts = walk.improvable.candidates
        for proposals in count():
            # A neighbourhood may count no evaluations, so the proposals are limited too.
            progress = max(run.evaluations - before, proposals) / evaluations
            if 0 < seconds < math.inf:
                progress = max(progress, (1 - run.seconds_left / seconds) / hot_share)
            if progress >= 1 or not parts:
                break
            # Metropolis's rule, with the loss to allow drawn first.
            least = first_heat * 1e-3**progress * math.log1p(-run.rng.random())
            part = parts[random_uniform(parts, run.rng)]
            if (move := walk.at_random(part, least, run.rng)) is not None:
                walk.move(part, move)
    return walk.solution
