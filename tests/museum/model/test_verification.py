"""No use of the tolerances earns more than the equations allow, and honest files pass."""

import json
from dataclasses import replace

import pytest

import mvfexp
from tests.cases import BEST_KNOWN, NAMED, scaled_instance


def arc(t, duration, y, x=0.0, z=0.0, regime="normal", control=0.0):
    return {"t": t, "duration": duration, "regime": regime, "control": control, "x": x, "y": y, "z": z}


def museum(**changes):
    return scaled_instance(**{"k": 0, "gamma": 1, "a_z": 1, "b": 0.1, "y0": 0.2, "v_bar": 1, "T_bar": 1} | changes)


@pytest.mark.parametrize(
    ("instance", "name", "jump", "joints"),
    [
        (museum(a_z=1e-6), "x", 0.09, 6),
        (museum(a_z=0.1), "x", 9e-7, 5557),
        (museum(a_z=1e6), "z", -9e-5, 1),
        (museum(), "y", 9e-8, 1000),
        (museum(y0=1e-6), "y", 9e-8, 1),
    ],
)
def test_jumps_within_the_tolerance_of_each_joint_earn_nothing(instance, name, jump, joints):
    opening = arc(0, 0, instance.y0)
    arcs = [opening | {name: opening[name] + jump * joint} for joint in range(joints + 1)]
    arcs[-1]["duration"] = 1e-3
    with pytest.raises(ValueError, match=r"arc \d+ .*add up to more than rounding"):
        mvfexp.Policy.from_arcs(instance, arcs)


def test_advertising_may_not_pass_a_tiny_v_bar_by_a_tenth():
    with pytest.raises(ValueError, match="advertising leaves"):
        mvfexp.Policy.from_arcs(museum(b=1e-6), [arc(0, 1, 0.2, control=1.09)])


def test_a_hold_may_not_earn_by_spending_less_than_nothing():
    with pytest.raises(ValueError, match="advertising leaves"):
        mvfexp.Policy.from_arcs(museum(y0=1e-6, b=1e-6), [arc(0, 0.09, 1e-6, control="hold")])


def test_a_crowd_just_below_the_threshold_earns_no_negative_penalty():
    instance = museum(k=1e6, a_z=1e-6, y0=1 - 9e-8)
    with pytest.raises(ValueError, match="leaves the arc's regime"):
        mvfexp.Policy.from_arcs(instance, [arc(0, 0.1, instance.y0, regime="congested")])


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_a_file_rounded_to_eleven_digits_passes(name):
    rounded = json.loads(json.dumps(BEST_KNOWN[name]), parse_float=lambda text: float(f"{float(text):.11g}"))
    assert pytest.approx(BEST_KNOWN[name]["J"]) == mvfexp.Policy.from_dict(rounded).J


def test_the_rounding_of_thousands_of_joints_does_not_add_up():
    policy = mvfexp.simulate(replace(NAMED["overdamped"], T_bar=30), 0)
    rounded = json.loads(json.dumps(policy.to_dict()), parse_float=lambda text: float(f"{float(text):.10g}"))
    assert len(policy.arcs) > 5000
    assert pytest.approx(policy.J) == mvfexp.Policy.from_dict(rounded).J


def test_a_neighbourhood_cannot_add_jump_to_jump_at_the_end_of_a_cycle():
    def overshoot(interval, enough):
        *kept, last = interval.arcs
        return [*kept, last._replace(x=last.x + 1e-7)]

    start = mvfexp.simulate(replace(NAMED["pulsing"], T_bar=6), 0)
    with pytest.raises(ValueError, match=r"The neighbourhood's answer .* is wrong: it ends at"):
        mvfexp.local_search(start, neighbourhood=overshoot, tolerance=1e-12, max_iterations=50)
