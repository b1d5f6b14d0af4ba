"""Over the whole legal range of instances, J and the visitor counts agree with arithmetic of 60 digits."""

import numpy as np
import pytest

import mvfexp
from mvfexp.museum.search import starts
from tests.cases import extreme_instance, in_other_units, scaled_instance
from tests.precise_oracle import integrals

HEAVY_PENALTY = scaled_instance(k=10800, gamma=36300, a_z=3.67e-5, b=408, y0=2.93e-4, v_bar=3.58e-7, T_bar=14.3)
# The oracle takes milliseconds an arc.
MOST_ARCS = 30


def assert_true_to_its_arcs(policy):
    """The whole policy passes as a file, and its first arcs are what the oracle makes of them."""
    instance = policy.instance
    mvfexp.Policy.from_dict(policy.to_dict())
    if len(policy.arcs) > MOST_ARCS:
        policy = mvfexp.Policy(instance, policy.rows[:MOST_ARCS])
    J, satisfied, unsatisfied, spend = integrals(instance, policy.arcs)
    assert pytest.approx(J, rel=1e-8, abs=1e-8 * instance.alpha * instance.y0 * policy.T) == policy.J
    assert policy.visitors == pytest.approx(satisfied + unsatisfied, rel=1e-9, abs=0)
    assert policy.spend == pytest.approx(spend, rel=1e-9, abs=1e-12 * instance.alpha * policy.visitors)
    closing = policy.sample(times=[policy.T])
    assert (closing["x"][0], closing["z"][0]) == pytest.approx((satisfied, unsatisfied), abs=1e-7 * policy.visitors)


@pytest.mark.parametrize("seed", range(60))
def test_a_simulated_policy_earns_its_J(seed):
    instance = extreme_instance(seed)
    instance = in_other_units(instance) if seed % 2 else instance
    assert_true_to_its_arcs(starts.random(instance, np.random.default_rng(seed), slots=4, top_share=1))


@pytest.mark.parametrize("seed", range(100, 140))
def test_a_solved_policy_earns_its_J(seed):
    assert_true_to_its_arcs(mvfexp.solve(extreme_instance(seed, longest=30)))


def test_a_heavy_penalty_on_a_thin_crowd_is_counted_in_full():
    best = mvfexp.solve(HEAVY_PENALTY)
    assert_true_to_its_arcs(best)
    assert pytest.approx(5.128225, abs=1e-6) == best.J
    with pytest.raises(ValueError, match=r"declares J = 5\.131003, but its arcs earn 5\.12822"):
        mvfexp.Policy.from_dict(best.to_dict() | {"J": 5.131003})


@pytest.mark.parametrize("gamma", [1e-14, 1e-6, 1, 1e6])
def test_a_hold_above_the_threshold_costs_what_it_should_under_any_damping(gamma):
    instance = scaled_instance(k=0.5, gamma=gamma, a_z=1, b=1, y0=0.99, v_bar=3, T_bar=1)
    *_, first = arcs = mvfexp.simulate(instance, [(0, 3), (0.5, 0)]).arcs[:3]
    arcs = [*arcs[:-1], first._replace(duration=0.4, control="hold")]
    J, _, _, spend = integrals(instance, arcs)
    file = {"format": "mvf-policy/1", "instance": instance.to_dict(), "J": J, "arcs": arcs}
    assert mvfexp.Policy.from_dict(file).spend == pytest.approx(spend, rel=1e-10)
