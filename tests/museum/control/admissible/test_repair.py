from dataclasses import replace
from itertools import pairwise

import pytest

import mvfexp
from mvfexp.museum.control.admissible.feedback import feedback_rows
from tests.cases import BEST_KNOWN, NAMED, random_start, scaled_instance
from tests.oracle import check


def assert_crosses_cleanly(policy):
    """Conditions ii to iv, read off the arcs: y is monotone or has one turn on an arc, so their ends tell all."""
    p = policy.instance
    for arc, following in pairwise(policy.arcs):
        assert arc.regime != "rest"
        at_threshold = abs(following.y / p.y_bar - 1) < 1e-10
        assert at_threshold == (following.regime != arc.regime)
        if at_threshold:
            upwards = 1 if following.regime == "congested" else -1
            assert upwards * (p.a_x * following.x - p.a_z * following.z + p.b * arc.control) > 1e-6
            assert upwards * (following.control - arc.control) >= 0


@pytest.mark.parametrize("loss", [1e-3, 1e-5])
@pytest.mark.parametrize("name", BEST_KNOWN)
def test_each_reference_policy_has_a_strictly_admissible_neighbour(name, loss):
    strict = mvfexp.strictly_admissible(mvfexp.Policy.from_dict(BEST_KNOWN[name]), loss=loss)
    check(strict)
    assert_crosses_cleanly(strict)
    assert strict.broken_conditions == ()
    assert BEST_KNOWN[name]["J"] * (1 - loss) <= strict.J


@pytest.mark.parametrize("seed", range(10))
def test_so_has_the_result_of_a_search(seed):
    policy = mvfexp.local_search(random_start(seed)).policy
    strict = mvfexp.strictly_admissible(policy)
    check(strict)
    assert_crosses_cleanly(strict)
    assert policy.J - 1e-3 * abs(policy.J) <= strict.J


def test_so_has_an_exhibition_that_opens_almost_on_the_threshold():
    best = mvfexp.solve(replace(NAMED["pulsing"], y0=4.9999999))
    strict = mvfexp.strictly_admissible(best)
    check(strict)
    assert_crosses_cleanly(strict)
    assert 0.999 * best.J <= strict.J


def test_so_has_one_with_all_but_unlimited_advertising():
    best = mvfexp.solve(replace(NAMED["pulsing"], v_bar=1e6))
    assert best.broken_conditions
    strict = mvfexp.strictly_admissible(best)
    check(strict)
    assert_crosses_cleanly(strict)
    assert strict.broken_conditions == ()
    assert 0.999 * best.J <= strict.J


@pytest.mark.parametrize("loss", [0.5, 1e-3, 1e-5])
def test_so_has_one_with_all_but_no_advertising(loss):
    best = mvfexp.solve(replace(NAMED["settling"], v_bar=0.003))
    strict = mvfexp.strictly_admissible(best, loss=loss)
    check(strict)
    assert_crosses_cleanly(strict)
    assert (1 - loss) * best.J <= strict.J


def test_never_advertising_serves_where_no_oscillation_is_wide_enough_to_follow():
    instance = scaled_instance(k=0, gamma=1e6, a_z=1e-3, b=1, y0=0.5, v_bar=1e-3, T_bar=5)
    full = mvfexp.simulate(instance, instance.v_bar)
    slowed = full.until(full.transition_times[0]).then(0)
    strict = mvfexp.strictly_admissible(slowed, loss=0.01)
    assert slowed.broken_conditions
    assert strict.broken_conditions == ()
    assert 0.99 * slowed.J <= strict.J


def test_a_rest_that_would_take_millions_of_arcs_is_refused_before_they_are_built():
    instance = scaled_instance(k=38.5, gamma=234000, a_z=0.119, b=32.6, y0=0.99815, v_bar=0.00266, T_bar=25.9)
    best = mvfexp.solve(instance)
    with pytest.raises(ValueError, match="epoch limit"):
        mvfexp.strictly_admissible(best)
    with pytest.raises(ValueError, match="more than 200,000 epochs or lifts"):
        feedback_rows(instance.model, best.rows, 0.04)


def test_a_loss_that_the_epoch_limit_forbids_is_refused():
    with pytest.raises(ValueError, match=r"loss = 1e-12 is too small.*epoch limit of 200,000"):
        mvfexp.strictly_admissible(mvfexp.Policy.from_dict(BEST_KNOWN["settling"]), loss=1e-12)


@pytest.mark.parametrize("loss", [0, 1, -0.1, float("nan")])
def test_a_loss_must_be_a_share(loss):
    with pytest.raises(ValueError, match="loss = "):
        mvfexp.strictly_admissible(random_start(0), loss=loss)
