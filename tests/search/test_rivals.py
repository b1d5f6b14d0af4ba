import inspect
import pkgutil
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import yaml

import mvfexp
from mvfexp.museum.search import starts
from mvfexp.museum.search.black_boxes import (
    cma_es,
    cma_es_epochs,
    differential_evolution,
    differential_evolution_epochs,
    random_search,
    random_search_epochs,
)
from mvfexp.museum.search.neighbourhoods import NEIGHBOURHOODS
from mvfexp.search import choices, list_updates, pivoting
from mvfexp.search.local import descend
from mvfexp.search.rivals.annealing import simulated_annealing
from mvfexp.search.rivals.restarts import iterated_local_search, multi_start, variable_neighbourhood_search
from mvfexp.search.run import execute
from tests.cases import BEST_KNOWN, NAMED
from tests.commands import ROOT
from tests.oracle import check

RULES = {"pivoting": pivoting.first_optimal, "choice": choices.first, "list_update": list_updates.CompleteList}
RIVALS = {
    **{
        f"{rival.__name__}-{name}": partial(rival, neighbourhood=neighbourhood, **rules)
        for rival, rules in ((multi_start, RULES), (iterated_local_search, RULES), (simulated_annealing, {}))
        for name, neighbourhood in NEIGHBOURHOODS.items()
    },
    "variable_neighbourhood_search": partial(variable_neighbourhood_search, neighbourhood="own", **RULES),
    "iterated_local_search-metropolis": partial(
        iterated_local_search, neighbourhood="own", acceptance="metropolis", **RULES
    ),
    "cma_es-slots": cma_es,
    "cma_es-epochs": cma_es_epochs,
    "differential_evolution-slots": differential_evolution,
    "differential_evolution-epochs": differential_evolution_epochs,
    "random_search-slots": random_search,
    "random_search-epochs": random_search_epochs,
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
@pytest.mark.slow
def test_a_black_box_can_close_early(rival):
    assert 0.9 * BEST_KNOWN["closes_early"]["J"] < run(RIVALS[rival], "closes_early").policy.J


@pytest.mark.parametrize("rival", ["multi_start-cycle_preserving", "iterated_local_search-cycle_preserving"])
def test_more_searches_beat_one(rival):
    result = run(RIVALS[rival], "pulsing", 100_000)
    assert result.policy.J > mvfexp.local_search(result.start).policy.J + 1
    assert (result.status, result.evaluations) == ("budget", 100_000)


def test_multi_start_ends_when_its_start_repeats_itself():
    assert run(RIVALS["multi_start-cycle_preserving"], start=starts.periodic, budget=10**9).status == "finished"


@pytest.mark.slow
def test_annealing_takes_worse_neighbours():
    result = run(partial(RIVALS["simulated_annealing-cycle_preserving"], temperature=1e-2), "pulsing")
    assert result.iterations > 2 * len(result.trace)


@pytest.mark.parametrize("name", NEIGHBOURHOODS)
def test_annealing_walks_the_same_way_through_a_wrapped_neighbourhood(name):
    bare, wrapped = (
        run(partial(simulated_annealing, neighbourhood=neighbourhood), "pulsing", 10_000)
        for neighbourhood in (NEIGHBOURHOODS[name], lambda interval, enough: NEIGHBOURHOODS[name](interval, enough))
    )
    assert (wrapped.policy, wrapped.iterations) == (bare.policy, bare.iterations)
    assert (bare.steps["gain"] < 0).any()


BUDGET_FREE = {
    **{name: rival for name, rival in RIVALS.items() if name.endswith(("slots", "epochs"))},
    **{
        f"{algorithm.__name__}-{rule}-{update}": partial(
            algorithm,
            neighbourhood="cycle_preserving",
            pivoting=rule,
            choice="random_uniform",
            list_update=update,
        )
        for algorithm in (descend, multi_start, iterated_local_search)
        for rule in pivoting.PIVOTING_RULES
        for update in list_updates.LIST_UPDATES
    },
}


@pytest.mark.parametrize(("seed", "algorithm"), list(enumerate(BUDGET_FREE)))
def test_a_smaller_budget_ends_at_what_a_longer_runs_trace_shows_for_it(seed, algorithm):
    rng = np.random.default_rng(seed)
    for name in rng.choice(sorted(set(NAMED) - {"long_run"}), 2, replace=False):
        trace = run(BUDGET_FREE[algorithm], name, 8000).trace
        # Just at an improvement, and just short of it, is where a budget is most easily miscounted.
        edges = rng.choice([row.evaluations for row in trace], 2)
        for budget in (*edges, *(edges - 1), rng.integers(8000)):
            expected = max(row.J for row in trace if row.evaluations <= budget or row.kind == "start")
            J = run(BUDGET_FREE[algorithm], name, int(budget)).policy.J
            assert pytest.approx(expected, abs=1e-12 * NAMED[name].J_scale) == J


@pytest.mark.parametrize("path", sorted((ROOT / "conf/algorithm").glob("*.yaml")), ids=lambda path: path.stem)
def test_python_and_the_option_file_have_the_same_defaults(path):
    option = yaml.safe_load(path.read_text(encoding="utf-8"))
    declared = inspect.signature(pkgutil.resolve_name(option["_target_"])).parameters
    defaults = {
        name: each.default for name, each in declared.items() if isinstance(each.default, int | float | str | None)
    }
    assert {key: value for key, value in option.items() if not key.startswith("_")} == defaults


def test_a_neighbourhood_with_a_parameter_rng_gets_the_generator_there_and_any_other_on_enough():
    def by_name(interval, enough, rng=None):
        seen.add((type(enough), rng is None))
        return NEIGHBOURHOODS["cycle_preserving"](interval, enough, rng=rng)

    def as_released(interval, enough):
        return NEIGHBOURHOODS["cycle_preserving"](interval, float(enough), rng=getattr(enough, "rng", None))

    seen = set()
    found = [
        run(partial(simulated_annealing, neighbourhood=each), "pulsing", 3000).policy
        for each in (NEIGHBOURHOODS["cycle_preserving"], by_name, as_released)
    ]
    assert found[0] == found[1] == found[2]
    assert seen == {(float, True), (float, False)}
