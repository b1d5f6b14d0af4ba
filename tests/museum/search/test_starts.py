from dataclasses import replace

import numpy as np
import pytest

import mvfexp
from mvfexp.meter import Meter, metered
from mvfexp.museum.control.tail import value_table as table
from mvfexp.museum.search import starts
from mvfexp.search.run import execute
from tests.cases import BEST_KNOWN, NAMED, extreme_instance, random_instance, scaled_instance
from tests.oracle import check

RULES = (starts.random, starts.threshold, starts.periodic, starts.greedy)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(12))
def test_a_start_obeys_the_equations_and_needs_no_value_table(rule, seed):
    table.value_table.cache_clear()
    check(rule(random_instance(seed), np.random.default_rng(seed)))
    assert table.value_table.cache_info().misses == 0


@pytest.mark.parametrize("rule", [starts.constant, *RULES])
def test_a_starts_cost_counts_in_its_run(rule):
    rng = np.random.default_rng(0)
    result = execute(lambda run: None, NAMED["ringing"], rule, rng, rng)
    assert result.evaluations == result.trace[0].evaluations >= len(result.start.epochs) > 1


def test_a_random_start_that_empties_the_exhibition_is_drawn_again():
    closings = [starts.random(NAMED["finale"], np.random.default_rng(seed)).T for seed in range(20)]
    assert closings == [26] * 20


def test_the_manager_advertises_when_attendance_was_low_at_the_last_review():
    policy = starts.threshold(NAMED["pulsing"], None, level=1.1, share=0.4, reviews=26)
    at_reviews = [arc for arc in policy.arcs if abs(arc.t - round(arc.t)) < 1e-9]
    assert len(at_reviews) == 26
    assert [arc.control for arc in at_reviews] == pytest.approx([2.0 * (arc.y < 5.5) for arc in at_reviews])


def test_the_periodic_start_repeats_a_cycle_as_good_as_the_best_policys():
    def average_benefit(policy, epoch):
        first, third = policy.epochs[epoch].arcs[0], policy.epochs[epoch + 2].arcs[0]
        rows = policy.rows[(policy.rows[:, 0] * unit > first.t - 1e-9) & (policy.rows[:, 0] * unit < third.t - 1e-9)]
        return rows[:, 8].sum() / rows[:, 1].sum()

    unit = NAMED["long_run"].units.time
    start, best = starts.periodic(NAMED["long_run"], None), mvfexp.Policy.from_dict(BEST_KNOWN["long_run"])
    assert average_benefit(start, 5) == pytest.approx(average_benefit(start, 15), rel=1e-9)
    assert average_benefit(best, 15) - 1e-5 <= average_benefit(start, 15)


@pytest.mark.parametrize("rule", [starts.periodic, starts.greedy])
def test_a_constructed_start_rests_or_closes_early_where_that_is_best(rule):
    assert rule(NAMED["settling"], None).epochs[-1].regime == "rest"
    assert rule(NAMED["closes_early"], None).T < 2


@pytest.mark.parametrize(
    "instance",
    [
        scaled_instance(k=0.333, gamma=0.528, a_z=0.0786, b=2.67, y0=0.9999999999352, v_bar=0.0424, T_bar=7.47),
        *(extreme_instance(seed, longest=50) for seed in (70, 301, 359, 433)),
    ],
)
def test_the_periodic_start_does_not_get_stuck_in_tiny_cycles(instance):
    start = starts.periodic(instance, None)
    check(start)
    assert len(start.epochs) < 50
    assert 0.8 * mvfexp.solve(instance).J < start.J


def test_the_periodic_start_gives_up_a_rest_that_costs_too_much_to_reach():
    instance = mvfexp.generate_instance(2439)
    start = starts.periodic(instance, None)
    check(start)
    assert {arc.control for arc in start.arcs} == {0}
    assert instance.alpha * start.epochs[1].arcs[0].x < start.J


@pytest.mark.parametrize(
    "instance",
    [replace(NAMED["pulsing"], **change) for change in ({"gamma": 30}, {"T_bar": 520}, {"gamma": 9e5, "v_bar": 1e-5})],
)
def test_the_random_start_works_where_every_schedule_spirals_past_the_epoch_limit(instance):
    with metered(meter := Meter()):
        first, second = (starts.random(instance, np.random.default_rng(seed)) for seed in range(2))
    check(first)
    assert first.J != second.J
    assert instance.T_bar == first.T
    assert 0 < meter.evaluations < 50_000


def test_a_schedule_just_within_the_epoch_limit_is_not_given_up_on():
    """The limit is foreseen from the length of a cycle, which must never refuse a schedule that keeps to it."""
    instance = replace(NAMED["pulsing"], gamma=5)
    within = mvfexp.simulate(replace(instance, T_bar=13.42), 0)
    assert 190_000 < len(within.transition_times) < 200_000
    with pytest.raises(ValueError, match="epoch limit"):
        mvfexp.simulate(replace(instance, T_bar=13.52), 0)
