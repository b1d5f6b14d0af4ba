import math
from itertools import pairwise

import numpy as np
import pytest

import mvfexp
from tests.cases import NAMED, in_other_units, random_instance, random_start, reference_cases, state
from tests.oracle import epoch_by_linear_programme, follow

CASES = reference_cases("epochs")


def assert_joins(instance, epoch, start, end, duration):
    earned, t, reached = follow(instance, epoch.arcs, 0.0, start)
    assert (earned, t) == pytest.approx((epoch.value, duration), rel=1e-7, abs=1e-7)
    assert reached == pytest.approx(end, abs=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_an_epoch_matches_the_reference(case):
    instance, problem = mvfexp.Instance(**case["instance"]), (case["start"], case["end"], case["duration"])
    epoch = mvfexp.solve_epoch(instance, case["regime"], *problem)
    if case["value"] is None:
        assert epoch is None
    else:
        assert epoch.value == pytest.approx(case["value"], abs=2e-6 * max(1, abs(case["value"])))
        assert_joins(instance, epoch, *problem)


@pytest.mark.parametrize("case", CASES[::5])
def test_an_epoch_is_the_same_in_other_units(case):
    instance = in_other_units(mvfexp.Instance(**case["instance"]), time=1 / 52, visitors=1e4, money=1e3)
    start, end = (np.multiply(case[name], (1e4, 52e4, 1e4)) for name in ("start", "end"))
    epoch = mvfexp.solve_epoch(instance, case["regime"], start, end, case["duration"] / 52)
    assert (epoch and epoch.value / 1e3) == (case["value"] and pytest.approx(case["value"], rel=2e-6, abs=2e-6))


@pytest.mark.parametrize("seed", range(12))
def test_a_real_epoch_is_feasible_and_is_never_beaten(seed):
    """Bang-bang and optimal policies put epochs on the edges of their windows."""
    instance, rng = random_instance(seed), np.random.default_rng(seed)
    schedule = zip(np.arange(12) * instance.T_bar / 12, rng.choice([0, 0, 0.3, 1], 12) * instance.v_bar, strict=True)
    for policy in (mvfexp.simulate(instance, schedule), mvfexp.solve(instance)):
        for epoch, following in pairwise(policy.epochs[:10]):
            if epoch.regime != "rest":
                problem = state(epoch.arcs[0]), state(following.arcs[0]), epoch.end_time - epoch.start_time
                best = mvfexp.solve_epoch(instance, epoch.regime, *problem)
                assert best.value >= follow(instance, epoch.arcs, epoch.start_time, problem[0])[0] - 1e-7
                assert_joins(instance, best, *problem)


@pytest.mark.parametrize("seed", range(8))
def test_a_linear_programme_comes_close_and_never_does_better(seed):
    policy = random_start(seed)
    instance = policy.instance
    mixed = [pair for pair in pairwise(policy.epochs) if len(pair[0].arcs) > 1][:2]
    assert mixed
    for epoch, following in mixed:
        problem = epoch.regime, state(epoch.arcs[0]), state(following.arcs[0]), epoch.end_time - epoch.start_time
        surplus = mvfexp.solve_epoch(instance, *problem).value - epoch_by_linear_programme(instance, *problem)
        assert -1e-5 < surplus < 1e-3


def test_a_very_short_pulse_is_an_epoch():
    instance = NAMED["finale"]
    arc = mvfexp.simulate(instance, 0).arcs[0]._replace(regime="congested", control=5.0, duration=3e-6, y=5.0)
    _, _, end = follow(instance, [arc], 0.0, (0, 5, 0))
    assert [arc.control for arc in mvfexp.solve_epoch(instance, "congested", (0, 5, 0), end, 3e-6).arcs] == [5.0]


def test_an_epoch_can_linger_by_the_saddle_for_a_long_time():
    instance, start, end = NAMED["pulsing"], (0, 5, 16), (10, 5, 16)
    epoch = mvfexp.solve_epoch(instance, "normal", start, end, 25)
    assert_joins(instance, epoch, start, end, 25)


@pytest.mark.parametrize(
    ("regime", "start", "end"),
    [("normal", (0, 2, 0), (3, 5, 1)), ("normal", (0, 2, 0), (3, 6, 0)), ("congested", (3, 4, 0), (3, 5, 9))],
)
def test_ends_outside_the_regime_have_no_epoch(regime, start, end):
    assert mvfexp.solve_epoch(NAMED["pulsing"], regime, start, end, 1) is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("rest", (0, 2, 0), (3, 5, 0), 1), "regime = 'rest'"),
        (("normal", (0, 2), (3, 5, 0), 1), "start = .* must be a state"),
        (("normal", (0, 2, 0), (3, math.nan, 0), 1), "end: y = nan"),
        (("normal", (0, 2, 0), (3, 5, 0), -1), "duration = -1"),
        (("normal", (0, 2, 0), (3, 5, 0), "1"), "duration = '1'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        mvfexp.solve_epoch(NAMED["pulsing"], *arguments)
