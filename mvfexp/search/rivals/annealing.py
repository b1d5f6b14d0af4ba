"""Simulated annealing over a neighbourhood."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Annotated

from mvfexp.errors import InputError
from mvfexp.model.policy import Policy
from mvfexp.search.chain import Chain
from mvfexp.search.choices import random_uniform
from mvfexp.search.examiner import BudgetSpentError, Examiner
from mvfexp.search.list_updates import CompleteList
from mvfexp.search.local import improve, make_move
from mvfexp.search.neighbourhoods import Neighbourhood, random_neighbour
from mvfexp.search.parameters import Between, Share
from mvfexp.search.pivoting import first_optimal
from mvfexp.search.run import Run

Temperature = Annotated[float, Between(1e-12, 1)]


def simulated_annealing(
    run: Run, neighbourhood: Neighbourhood, temperature: Temperature = 1e-3, hot_share: Share = 0.7
) -> None:
    """Random neighbours, taken by Metropolis's rule for `hot_share` of the budget left; a local search; and again.

    The temperature is a share of α·ȳ·T̄, and falls a thousandfold in each round. Each round begins at the best policy.
    """
    if math.isinf(run._budget.evaluations):
        raise InputError("Simulated annealing needs max_evaluations, to know how fast to cool.")
    while not run.exhausted:
        allowance = hot_share * (run._budget.evaluations - run.evaluations)
        cooled = _anneal(run, neighbourhood, temperature * run.instance.J_scale, allowance)
        improve(run, cooled, neighbourhood, first_optimal, random_uniform, CompleteList)


def _anneal(run: Run, neighbourhood: Neighbourhood, first_heat: float, allowance: float) -> Policy:
    """Final intervals wait for the local search, because their subproblem is the same however often it is posed."""
    chain, examine, before = Chain(run._best), Examiner(run, neighbourhood), run.evaluations
    propose = partial(random_neighbour, neighbourhood, run.rng)
    cycles = CompleteList([interval for interval in chain.intervals() if not interval.is_final])
    with suppress(BudgetSpentError):
        for proposals in count():
            # A user's neighbourhood may count no evaluations, so the proposals are limited too.
            spent = max(run.evaluations - before, proposals)
            if spent >= allowance or not cycles.candidates:
                break
            # Metropolis's rule, with the loss to allow drawn first.
            least = first_heat * 1e-3 ** (spent / allowance) * math.log1p(-run.rng.random())
            interval = cycles.candidates[random_uniform(cycles.candidates, run.rng)]
            if (move := examine.examine(interval, propose, least, least)) is not None:
                if move.gain < 0 and run._trace[-1].J <= chain.J:
                    run._keep(chain.policy())
                change = make_move(run, chain, interval, move)
                cycles.update(replace(change, new=[new for new in change.new if not new.is_final], settled=None))
    run._keep(policy := chain.policy())
    return policy
