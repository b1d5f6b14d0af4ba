import math
from itertools import pairwise, product

import pytest

import mvfexp
from mvfexp.search.choices import CHOICES
from tests.cases import NAMED, in_other_units, random_instance, random_start, state
from tests.oracle import check

PIVOTING = ("best", "first_optimal", "first_better")
NEIGHBOURHOODS = ("cycle_preserving", "cycle_based", "reputation_preserving")


def variant(seed):
    return {"pivoting": PIVOTING[seed % 3], "choice": list(CHOICES)[seed % len(CHOICES)], "seed": seed}


@pytest.mark.parametrize(
    ("neighbourhood", "seed"), [*product(NEIGHBOURHOODS[:1], range(42)), *product(NEIGHBOURHOODS[1:], range(1, 7))]
)
def test_a_search_climbs_to_a_local_optimum_that_obeys_the_equations(neighbourhood, seed):
    start = random_start(seed)
    tolerance = 1e-9 if neighbourhood == "cycle_preserving" else 1e-6
    result = mvfexp.local_search(start, neighbourhood, **variant(seed), tolerance=tolerance)
    check(result.policy)
    values = [step.J for step in result.trace]
    assert (values[0], values[-1], len(values)) == (start.J, result.policy.J, result.iterations + 1)
    assert all(later - earlier > 0.99 * tolerance * start.instance.J_scale for earlier, later in pairwise(values))
    assert result.status == "local_optimum"
    stored = mvfexp.Policy.from_dict(result.policy.to_dict())
    assert mvfexp.local_search(stored, neighbourhood, tolerance=tolerance).iterations == 0


@pytest.mark.parametrize(("neighbourhood", "pivoting"), list(product(NEIGHBOURHOODS, PIVOTING)))
def test_the_printed_list_works_with_every_neighbourhood_and_pivoting_rule(neighbourhood, pivoting):
    start = random_start(0, NAMED["finale"])
    result = mvfexp.local_search(start, neighbourhood, pivoting, "random_uniform", "paper", tolerance=1e-6)
    check(result.policy)
    assert (result.status, result.policy.J > start.J) == ("list_empty", True)


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize("seed", range(6))
def test_a_move_changes_nothing_outside_its_interval(neighbourhood, seed):
    start = random_start(seed, NAMED[("pulsing", "ringing", "settling")[seed % 3]])
    result = mvfexp.local_search(start, neighbourhood, choice="random_beta", seed=seed, max_iterations=1)
    step = result.trace[1]
    assert step.kind == "cycle"
    before, after = (
        [arc for arc in policy.arcs if not step.t_from - 1e-9 < arc.t < step.t_to - 1e-9]
        for policy in (start, result.policy)
    )
    if neighbourhood == "cycle_preserving":
        assert before == after
        assert [state(e.arcs[0]) for e in start.epochs] == [state(e.arcs[0]) for e in result.policy.epochs]
    for old, new in zip(before, after, strict=True):
        assert (old[:4], old.y) == (new[:4], new.y)
        assert neighbourhood == "reputation_preserving" or state(old) == pytest.approx(state(new), abs=1e-8)
    check(result.policy)


@pytest.mark.parametrize("seed", range(18))
def test_a_change_of_units_changes_no_result(seed):
    instance = random_instance(seed)
    plain, scaled = (
        mvfexp.local_search(random_start(seed, each), **variant(seed)) for each in (instance, in_other_units(instance))
    )
    assert pytest.approx(plain.policy.J, abs=1e-8 * instance.J_scale) == scaled.policy.J / 0.01


def test_reputation_preserving_merges_cycles_and_puts_in_rests():
    start = random_start(0, NAMED["costly_ads"])
    result = mvfexp.local_search(start, "reputation_preserving", "best", max_iterations=6).policy
    assert len(result.epochs) < len(start.epochs)
    assert "rest" in [epoch.regime for epoch in result.epochs[:-2]]


def test_first_better_really_stops_early():
    start = random_start(0, NAMED["pulsing"])
    optimal, better = (mvfexp.local_search(start, pivoting=rule, max_iterations=1) for rule in PIVOTING[1:])
    # Two windows and one probe of two epochs.
    assert better.evaluations == 4 < optimal.evaluations


@pytest.mark.parametrize("pivoting", PIVOTING)
@pytest.mark.parametrize("budget", [0, 50, 700, 1500])
def test_a_budget_is_kept_and_cuts_the_same_search_short(pivoting, budget):
    start = random_start(0, NAMED["pulsing"])
    whole, cut = (mvfexp.local_search(start, pivoting=pivoting, max_evaluations=limit) for limit in (None, budget))
    assert (cut.status, cut.evaluations) == ("budget", budget)
    assert pytest.approx([step.J for step in whole.trace if step.evaluations <= budget][-1], rel=1e-12) == cut.policy.J


def test_a_seed_fixes_a_random_search():
    start = random_start(0, NAMED["pulsing"])
    first, again, other = (mvfexp.local_search(start, choice="random_uniform", seed=seed) for seed in (1, 1, 2))
    assert (first.policy, first.evaluations) == (again.policy, again.evaluations)
    assert [step.t_from for step in first.trace] != [step.t_from for step in other.trace]


def solve_epochs_again(interval, enough):
    arcs = interval.arcs
    inner = next(arc for arc in arcs if arc.regime != arcs[0].regime)
    problems = (arcs[0], state(inner), inner.t), (inner, interval.end_state, interval.end_time)
    epochs = [mvfexp.solve_epoch(interval.instance, arc.regime, state(arc), end, t - arc.t) for arc, end, t in problems]
    return [arc for epoch in epochs for arc in epoch.arcs] if all(epochs) else None


def test_a_users_rules_are_plain_functions_and_are_counted():
    def longest(candidates, rng):
        return max(range(len(candidates)), key=lambda position: candidates[position].duration)

    result = mvfexp.local_search(random_start(0, NAMED["ringing"]), solve_epochs_again, choice=longest, tolerance=1e-7)
    check(result.policy)
    measures = result.measures()
    assert measures["cycle_evaluations"] == 2 * measures["cycle_subproblems"] > 0
    assert "cycle" in {step.kind for step in result.trace}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"choice": "lsat"}, "choice = 'lsat' is unknown. Did you mean 'last'"),
        ({"pivoting": None}, "pivoting = None"),
        ({"seed": -1}, "seed = -1"),
        ({"max_evaluations": 2.5}, "max_evaluations = 2.5"),
        ({"tolerance": math.nan}, "tolerance = nan"),
        ({"choice": lambda candidates, rng: 10**6}, "returned 1000000"),
        ({"neighbourhood": lambda interval, enough: interval.arcs[:-1]}, "answer for Interval.*must have the t, y"),
    ],
)
def test_bad_arguments_and_answers_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        mvfexp.local_search(random_start(0, NAMED["pulsing"]), **arguments)
