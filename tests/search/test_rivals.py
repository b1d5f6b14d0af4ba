from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import mvfexp
from mvfexp.search import choices, list_updates, pivoting, starts
from mvfexp.search.neighbourhoods import NEIGHBOURHOODS
from mvfexp.search.rivals.annealing import simulated_annealing
from mvfexp.search.rivals.black_box import random_search
from mvfexp.search.rivals.cma_es import cma_es
from mvfexp.search.rivals.evolution import differential_evolution
from mvfexp.search.rivals.restarts import iterated_local_search, multi_start
from mvfexp.search.run import execute
from tests.cases import BEST_KNOWN, NAMED
from tests.oracle import check

RULES = {"pivoting": pivoting.first_optimal, "choice": choices.first, "list_update": list_updates.CompleteList}
RIVALS = {
    **{
        f"{rival.__name__}-{name}": partial(rival, neighbourhood=neighbourhood, **rules)
        for rival, rules in ((multi_start, RULES), (iterated_local_search, RULES), (simulated_annealing, {}))
        for name, neighbourhood in NEIGHBOURHOODS.items()
    },
    **{
        f"{rival.__name__}-{encoding}": partial(rival, encoding=encoding)
        for rival in (cma_es, differential_evolution, random_search)
        for encoding in ("slots", "epochs")
    },
}


def run(algorithm, name="finale", budget=30_000, start=starts.random):
    streams = np.random.default_rng(1), np.random.default_rng(2)
    return execute(algorithm, NAMED[name], start, *streams, max_evaluations=budget, tolerance=1e-6)


@pytest.mark.parametrize("name", ["finale", "pulsing"])
@pytest.mark.parametrize("rival", RIVALS)
def test_a_rival_improves_within_its_budget_and_repeats_itself(rival, name):
    result, again = run(RIVALS[rival], name), run(RIVALS[rival], name)
    check(result.policy)
    assert result.start.J < result.policy.J <= BEST_KNOWN[name]["J"] * (1 + 1e-6)
    assert result.trace[-1].evaluations <= result.evaluations == 30_000
    assert all(a.J < b.J and a.evaluations <= b.evaluations for a, b in pairwise(result.trace))
    assert (result.policy, result.evaluations) == (again.policy, again.evaluations)


@pytest.mark.parametrize("rival", [name for name in RIVALS if name.endswith(("slots", "epochs"))])
def test_a_black_box_can_close_early(rival):
    assert 0.9 * BEST_KNOWN["closes_early"]["J"] < run(RIVALS[rival], "closes_early").policy.J


@pytest.mark.parametrize("rival", ["multi_start-cycle_preserving", "iterated_local_search-cycle_preserving"])
def test_more_searches_beat_one(rival):
    result = run(RIVALS[rival], "pulsing", 100_000)
    assert result.policy.J > mvfexp.local_search(result.start).policy.J + 1
    assert (result.status, result.evaluations) == ("budget", 100_000)


def test_multi_start_ends_when_its_start_repeats_itself():
    assert run(RIVALS["multi_start-cycle_preserving"], start=starts.periodic, budget=10**9).status == "finished"


def test_annealing_takes_worse_neighbours():
    result = run(partial(RIVALS["simulated_annealing-cycle_preserving"], temperature=1e-2), "pulsing")
    assert result.iterations > 2 * len(result.trace)


def test_a_users_algorithm_is_counted_and_its_policy_checked():
    def honest(run):
        return mvfexp.local_search(run.start).policy

    def boastful(run):
        run.start.J += 100
        return run.start.to_dict()

    result = run(honest, budget=None)
    assert result.evaluations == result.trace[0].evaluations + mvfexp.local_search(result.start).evaluations
    with pytest.raises(ValueError, match="does not obey the equations: The policy declares J"):
        run(boastful)
