from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mvfexp
from tests.cases import NAMED, in_other_units, random_instance, reference_cases
from tests.oracle import check


@pytest.mark.parametrize("case", reference_cases("constant_control"))
def test_a_constant_control_matches_the_reference(case):
    policy = mvfexp.simulate(mvfexp.Instance(**case["instance"]), case["v"])
    path = policy.sample()
    assert pytest.approx((case["J"], case["T"]), rel=1e-8) == (policy.J, policy.T)
    assert policy.transition_times == pytest.approx(case["transition_times"], rel=1e-8)
    assert [path[name][-1] for name in "xyz"] == pytest.approx(case["end"], rel=1e-8, abs=1e-10)
    assert policy.broken_conditions == ()
    check(policy)


def test_a_schedule_matches_a_numerical_integration():
    p, schedule = NAMED["ringing"], [(0, 3.0), (2.5, 0.0), (6.0, 1.0), (11.0, 0.2)]
    p = replace(p, T_bar=14)

    def rates(t, state, v):
        x, y, z, _ = state
        excess = max(0, y - p.y_bar)
        slope = -p.gamma * excess + p.a_x * x - p.a_z * z + p.b * v
        return y * (y < p.y_bar), slope, y * (y >= p.y_bar), p.alpha * y - p.k * excess - v

    state = (0, p.y0, 0, 0)
    for (start, v), end in zip(schedule, [2.5, 6, 11, 14], strict=True):
        state = solve_ivp(rates, (start, end), state, args=(v,), rtol=1e-11, atol=1e-11, max_step=0.05).y[:, -1]
    assert pytest.approx(state[3], rel=1e-7) == mvfexp.simulate(p, schedule).J


@pytest.mark.parametrize("seed", range(20))
def test_any_schedule_obeys_the_equations_in_any_units(seed):
    rng, instance = np.random.default_rng(seed), random_instance(seed)
    times, shares = np.append(0, np.sort(rng.random(15))), rng.choice([0, 0.2, 0.5, 1], 16)
    policy, scaled = (
        mvfexp.simulate(each, np.column_stack((times * each.T_bar, shares * each.v_bar)))
        for each in (instance, in_other_units(instance))
    )
    check(policy)
    check(scaled)
    assert pytest.approx(0.01 * policy.J, rel=1e-7) == scaled.J


@pytest.mark.parametrize(("name", "epochs"), [("ringing", 22), ("pulsing", 198), ("overdamped", 1881)])
def test_without_advertising_attendance_spirals_into_the_threshold(name, epochs):
    assert len(mvfexp.simulate(NAMED[name], 0).epochs) == epochs


def test_a_long_normal_arc_is_written_in_parts():
    policy = mvfexp.simulate(replace(NAMED["pulsing"], y0=5e-6), 0)
    assert len(policy.epochs[0].arcs) == 2
    assert policy.transition_times[0] == pytest.approx(np.arccosh(1e6) / 0.9**0.5)
    check(policy)


def test_a_schedule_past_the_epoch_limit_is_refused():
    with pytest.raises(ValueError, match="more than 200,000 times, which is the epoch limit"):
        mvfexp.simulate(replace(NAMED["overdamped"], T_bar=200), 0)


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (6, "v = 6 must be between 0 and v_bar = 5"),
        (float("nan"), "v = nan"),
        ("2", "v = '2'"),
        ([], "must start at time 0"),
        ([(1, 2)], "must start at time 0"),
        ([(0, 2), (3, 1), (2, 1)], r"schedule\[2\]: time = 2 must be later"),
        ([(0, 2), 3], r"schedule\[1\]: 3 must be a pair"),
    ],
)
def test_a_bad_schedule_is_named(schedule, message):
    with pytest.raises(ValueError, match=message):
        mvfexp.simulate(NAMED["pulsing"], schedule)
