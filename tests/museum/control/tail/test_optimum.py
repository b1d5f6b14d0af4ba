import math
from dataclasses import replace

import pytest

import mvfexp
from mvfexp.museum.control.plans.stages import PAUSE, run_stage
from mvfexp.museum.control.tail.solve import solve_tail
from mvfexp.museum.model.rows import VALUE
from tests.cases import BEST_KNOWN, NAMED, in_other_units, random_instance, random_start, scaled_instance
from tests.oracle import check


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("units", [(1, 1, 1), (7, 1000, 0.01), (1e-3, 1e-2, 1e6)])
def test_solve_reaches_the_reference_policy_in_any_units(name, units):
    policy = mvfexp.solve(in_other_units(NAMED[name], *units))
    check(policy)
    assert BEST_KNOWN[name]["J"] * (1 - 1e-6) <= policy.J / units[2]


@pytest.mark.parametrize("seed", range(16))
def test_neither_a_finer_grid_nor_a_search_beats_solve(seed):
    instance = random_instance(seed)
    best, model = mvfexp.solve(instance), instance.model
    check(best)
    finer = solve_tail(model, (model.horizon, model.y0, 0.0), fineness=2)[:, VALUE].sum() * instance.units.benefit
    searched = mvfexp.local_search(best, "reputation_preserving", max_evaluations=100_000).policy.J
    assert max(finer, searched) <= best.J * (1 + 1e-6)


@pytest.mark.parametrize("name", ["pulsing", "finale", "long_run"])
def test_the_tail_from_any_transition_reaches_the_reference_policy(name):
    """Bellman's principle: what is left of a best policy is the best tail from there."""
    reference = mvfexp.Policy.from_dict(BEST_KNOWN[name])
    model, rows = reference.instance.model, reference.rows
    for row in [row for row in range(1, len(rows)) if rows[row, 2] != rows[row - 1, 2]]:
        tail = solve_tail(model, (model.horizon - rows[row, 0], 1.0, rows[row, 5]))
        assert tail[:, VALUE].sum() >= rows[row:, VALUE].sum() - 1e-7 * model.horizon


def test_with_no_time_to_reach_the_threshold_nothing_is_spent():
    instance = replace(NAMED["costly_ads"], T_bar=0.5)
    rate = math.sqrt(instance.a_x)
    assert pytest.approx(instance.alpha * instance.y0 * math.sinh(rate * 0.5) / rate) == mvfexp.solve(instance).J


def test_where_free_cycles_cost_less_than_a_hold_the_best_policy_coasts():
    instance = replace(NAMED["overdamped"], b=0.05, k=7)
    best = mvfexp.solve(instance)
    assert len(best.epochs) > 100
    assert mvfexp.simulate(instance, 0).J * (1 - 1e-7) <= best.J


def test_solve_takes_only_an_instance():
    with pytest.raises(ValueError, match=r"must be an mvfexp\.Instance, not str"):
        mvfexp.solve("pulsing")


@pytest.mark.parametrize(
    "parameters",
    [
        {"k": 0.37, "gamma": 0.15, "a_z": 6.2, "b": 0.12, "y0": 0.094, "v_bar": 0.51, "T_bar": 6.8},
        {"k": 0.29, "gamma": 0.21, "a_z": 14, "b": 0.21, "y0": 0.13, "v_bar": 0.46, "T_bar": 5.7},
        {"k": 0, "gamma": 0.033, "a_z": 18, "b": 0.2, "y0": 0.3, "v_bar": 1.4, "T_bar": 9.6},
        {"k": 0, "gamma": 0.51, "a_z": 7.9, "b": 0.24, "y0": 0.36, "v_bar": 0.21, "T_bar": 4.9},
    ],
)
@pytest.mark.slow
def test_where_advertising_is_dear_the_launch_advertises_again_at_its_end(parameters):
    instance = mvfexp.Instance(alpha=1, a_x=1, y_bar=1, **parameters)
    best = mvfexp.solve(instance)
    check(best)
    assert [arc.control for arc in best.epochs[0].arcs][-2:] == [0, instance.v_bar]
    starts = [random_start(seed, instance) for seed in range(8)] + [
        best,
        mvfexp.simulate(instance, 0.4 * instance.v_bar),
    ]
    # Without a budget, some of these searches zigzag between two cycles for minutes.
    searched = max(mvfexp.local_search(start, choice="last", max_evaluations=200_000).policy.J for start in starts)
    assert searched <= best.J * (1 + 1e-6)


def test_a_revised_plan_rests_only_where_the_reputation_is_0():
    check(mvfexp.solve(mvfexp.generate_instance(776)))
    model = NAMED["settling"].model
    assert run_stage(model, PAUSE, 1.0, 0.0, (5.0, 1.0, 0.1))[0] == -math.inf


@pytest.mark.parametrize(("b", "T_bar"), [(197, 0.0122), (5e5, 1e-5), (2, 0.9)])
def test_short_of_the_threshold_it_advertises_while_a_unit_brings_more_than_it_costs(b, T_bar):
    """A unit of v brings b·sinh(t) visitors in the time t that follows."""
    instance = scaled_instance(k=0.343, gamma=0.761, a_z=57600, b=b, y0=0.00248, v_bar=0.109 / b, T_bar=T_bar)
    switch = T_bar - math.asinh(1 / b)
    by_hand = mvfexp.simulate(instance, [(0, instance.v_bar), (switch, 0)])
    assert pytest.approx(by_hand.J, rel=1e-9, abs=0) == mvfexp.solve(instance).J


def test_a_lone_pulse_is_put_in_the_cycle_where_it_pays_most():
    instance = scaled_instance(k=0, gamma=0.453, a_z=0.437, b=0.667, y0=0.215, v_bar=0.59, T_bar=16)
    in_second_crowd = mvfexp.simulate(instance, [(0, 0.59), (0.275733, 0), (6.625328, 0.59), (6.713847, 0)])
    assert in_second_crowd.J <= mvfexp.solve(instance).J


def test_a_lone_pulse_is_found_that_pays_only_by_leaving_a_cycle_out():
    instance = scaled_instance(k=0, gamma=0.5958, a_z=0.3585, b=0.7716, y0=0.4194, v_bar=2.441, T_bar=12.92)
    model = instance.model
    finer = solve_tail(model, (model.horizon, model.y0, 0.0), fineness=2)[:, VALUE].sum()
    assert mvfexp.simulate(instance, 0).J + 1e-3 < finer <= mvfexp.solve(instance).J + 1e-9


@pytest.mark.parametrize(
    "parameters",
    [
        {"k": 0.5, "gamma": 5, "a_z": 1, "b": 1.2e-6, "y0": 0.5, "v_bar": 9e5, "T_bar": 10},
        {"k": 5, "gamma": 15, "a_z": 69, "b": 1e-4, "y0": 0.999986, "v_bar": 7e7, "T_bar": 0.128},
        {"k": 0, "gamma": 1.19, "a_z": 1.69, "b": 0.0017, "y0": 0.9999983, "v_bar": 0.025, "T_bar": 1.33},
    ],
)
def test_where_settling_is_ruinous_solve_is_no_worse_than_never_advertising(parameters):
    instance = scaled_instance(**parameters)
    assert mvfexp.simulate(instance, 0).J * (1 - 1e-7) <= mvfexp.solve(instance).J


def test_a_tail_that_loses_however_long_it_coasts_is_given_up():
    result = mvfexp.run_one(instance="generated_849", pivoting="first_better", choice="last", tolerance=1e-6)
    check(result.policy)
    assert result.status == "local_optimum"


@pytest.mark.parametrize(
    "parameters",
    [
        {"k": 1.2e-4, "gamma": 0.187, "a_z": 9800, "b": 32600, "y0": 0.138, "v_bar": 0.963, "T_bar": 3.9e-4},
        {"k": 0.984, "gamma": 80.8, "a_z": 5630, "b": 4590, "y0": 6.5e-4, "v_bar": 0.189, "T_bar": 3.5e-3},
    ],
)
def test_on_a_very_short_horizon_that_reaches_the_threshold_no_constant_advertising_beats_solve(parameters):
    instance = scaled_instance(**parameters)
    best = mvfexp.solve(instance)
    check(best)
    assert max(mvfexp.simulate(instance, tenths / 10 * instance.v_bar).J for tenths in range(10)) <= best.J
