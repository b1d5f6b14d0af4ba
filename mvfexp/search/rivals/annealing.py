"""Simulated annealing over a neighbourhood."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated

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
    run: Run, neighbourhood: Neighbourhood, temperature: Temperature = 1e-5, hot_share: Share = 0.3
) -> None:
    """Random neighbours, taken by Metropolis's rule for the first `hot_share` of the budget; then a local search.

    The temperature is a share of α·ȳ·T̄, and falls a thousandfold. Final intervals wait for the local search, because
    their subproblem is the same however often it is posed.
    """
    chain, examine = Chain(run.start), Examiner(run, neighbourhood)
    hot_evaluations, propose = hot_share * run._budget.evaluations, partial(random_neighbour, neighbourhood, run.rng)
    if math.isinf(run._budget.evaluations):
        raise ValueError("Simulated annealing needs max_evaluations, to know how fast to cool.")
    cycles = CompleteList([interval for interval in chain.intervals() if not interval.is_final])
    try:
        # A user's neighbourhood may count no evaluations, so the proposals are limited too.
        while cycles.candidates and (spent := max(run.evaluations, run._cycles.subproblems)) < hot_evaluations:
            heat = temperature * run.instance.J_scale * 1e-3 ** (spent / hot_evaluations)
            # Metropolis's rule, with the loss to allow drawn first.
            least = heat * math.log1p(-run.rng.random())
            interval = cycles.candidates[random_uniform(cycles.candidates, run.rng)]
            if (move := examine.examine(interval, propose, least, least)) is not None:
                if move.gain < 0 and chain.J >= run._trace[-1].J:
                    run._keep(chain.policy())
                change = make_move(run, chain, interval, move)
                cycles.update(replace(change, new=[new for new in change.new if not new.is_final], settled=None))
    except BudgetSpentError:
        run._keep(chain.policy())
    else:
        run._keep(policy := chain.policy())
        improve(run, policy, neighbourhood, first_optimal, random_uniform, CompleteList)
