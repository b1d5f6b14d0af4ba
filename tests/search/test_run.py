"""Users' algorithms: counted, traced and stopped as the built-in ones are."""

from dataclasses import replace
from functools import partial

import pytest

import mvfexp
from mvfexp.search.local import descend
from mvfexp.search.rivals.restarts import multi_start
from tests.cases import NAMED, random_start
from tests.search.test_rivals import run

BEST = mvfexp.solve(NAMED["pulsing"])


def timeless(result):
    trace = {name: column for name, column in result.trace_columns().items() if name != "seconds"}
    counts = {name: count for name, count in result.measures().items() if not name.endswith("seconds")}
    return counts, trace, result.steps.to_dict()


def rules(pivoting):
    choice = None if pivoting == "best" else "random_uniform"
    return {"neighbourhood": "cycle_preserving", "pivoting": pivoting, "choice": choice, "list_update": "complete"}


@pytest.mark.parametrize("budget", [None, 300, 1500])
@pytest.mark.parametrize("pivoting", ["best", "first_optimal", "first_better"])
def test_a_search_within_an_algorithm_is_the_built_in_search(pivoting, budget):
    def wrapper(run):
        run.offer(mvfexp.local_search(run.start, **rules(pivoting)).policy)

    theirs, ours = (run(algorithm, "pulsing", budget) for algorithm in (wrapper, partial(descend, **rules(pivoting))))
    assert timeless(theirs) == timeless(ours)

    # The same search outside any run, with the run's stream and tolerance, and what the start left of the budget.
    paid = theirs.trace[0].evaluations
    left = budget and budget - paid
    alone = mvfexp.local_search(theirs.start, **rules(pivoting), seed=2, max_evaluations=left, tolerance=1e-6)
    assert (theirs.policy, theirs.iterations, theirs.evaluations) == (
        alone.policy,
        alone.iterations,
        paid + alone.evaluations,
    )
    assert theirs.steps.equals(alone.steps)


@pytest.mark.parametrize("name", ["pulsing", "closes_early"])
def test_several_searches_add_up_as_multi_starts_do(name):
    searches = []

    def restarts(run):
        while not run.exhausted:
            searches.append(mvfexp.local_search(run.draw_start() if searches else run.start, **rules("first_better")))
            run.offer(searches[-1].policy)

    theirs = run(restarts, name, 20_000)
    assert timeless(theirs) == timeless(run(partial(multi_start, **rules("first_better")), name, 20_000))
    assert len(searches) > 2
    assert theirs.subproblems == sum(search.subproblems for search in searches)
    assert max(search.policy.J for search in searches) == theirs.policy.J
    assert [search.status for search in searches[-2:]] == ["local_optimum", "budget"]
    for search in searches:
        assert (search.trace[0].J, search.trace[-1].J) == (search.start.J, search.policy.J)
        assert search.evaluations == search.steps["evaluations"].sum()


def test_a_search_keeps_its_own_budget_within_the_runs():
    def two_short_ones(run):
        first = mvfexp.local_search(run.start, max_evaluations=100)
        second = mvfexp.local_search(first.policy, max_iterations=2)
        assert (first.status, first.evaluations, second.iterations) == ("budget", 100, 2)
        run.offer(BEST)

    result = run(two_short_ones, "pulsing")
    assert (result.status, result.policy.J) == ("finished", BEST.J)


def test_a_search_of_another_instance_is_paid_for_but_is_no_result():
    richer = random_start(0, replace(NAMED["pulsing"], alpha=80))
    result = run(lambda run: mvfexp.local_search(richer) and None, "pulsing", 500)
    assert (result.policy, len(result.trace), result.evaluations) == (result.start, 1, 500)
    assert result.subproblems > 0


def test_a_search_within_a_start_or_a_rule_only_costs_evaluations():
    def looks_ahead(candidates, rng):
        mvfexp.local_search(BEST, max_evaluations=10)
        return 0

    def polished(instance, rng):
        return mvfexp.local_search(random_start(0, instance), max_iterations=3).policy

    def algorithm(run):
        mvfexp.local_search(run.draw_start(), choice=looks_ahead, max_iterations=1)

    result = run(algorithm, "pulsing", start=polished)
    assert (result.iterations, result.policy.J < BEST.J) == (1, True)
    assert (
        result.evaluations
        == 2 * result.trace[0].evaluations + result.steps["evaluations"].sum() + 10 * result.subproblems
    )


@pytest.mark.parametrize(
    "spend",
    [lambda run: mvfexp.local_search(run.start), lambda run: mvfexp.solve(run.instance)],
    ids=["search", "solve"],
)
def test_an_offer_past_the_budget_is_ignored(spend):
    def late(run):
        spend(run)
        run.offer(BEST)
        run.offer(BEST.to_dict())
        mvfexp.local_search(BEST)

    result = run(late, "pulsing", 200)
    assert (result.status, result.evaluations) == ("budget", 200)
    assert result.policy.J < BEST.J - 1


@pytest.mark.parametrize("budget", [400, 1000])
def test_a_returned_policy_counts_if_it_was_begun_within_the_budget(budget):
    tried = []

    def returning(run):
        while not run.exhausted:
            tried.append(mvfexp.simulate(run.instance, run.rng.uniform(0, run.instance.v_bar)))
        return max(tried, key=lambda policy: policy.J)

    def late(run):
        returning(run)
        return mvfexp.simulate(run.instance, 0.0)

    def poor(instance, rng):
        return instance.v_bar

    result = run(returning, "pulsing", budget, poor)
    assert result.start.J < result.policy.J == max(policy.J for policy in tried)
    assert result.trace[-1].evaluations == result.evaluations == budget
    assert run(late, "pulsing", budget, poor).policy.J == result.start.J < mvfexp.simulate(result.start.instance, 0.0).J


def test_an_offered_policy_is_checked():
    def boastful(run):
        run.start.J += 100
        return run.start.to_dict()

    with pytest.raises(mvfexp.InputError, match="does not obey the equations: The policy declares J"):
        run(boastful)


@pytest.mark.parametrize("group", ["choice", "neighbourhood", "pivoting", "list_update"])
@pytest.mark.parametrize("error", [ValueError, IndexError, TypeError])
def test_a_users_error_passes_through_with_its_traceback(group, error):
    def faulty(*_):
        raise error("mine")

    with pytest.raises(error, match=r"^mine$") as caught:
        run(lambda run: mvfexp.local_search(run.start, **{group: faulty}), "pulsing")
    assert caught.traceback[-1].name == "faulty"
