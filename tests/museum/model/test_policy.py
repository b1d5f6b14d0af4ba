import copy
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import mvfexp
from tests.cases import BEST_KNOWN, NAMED, random_start
from tests.oracle import follow


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_a_policy_from_elsewhere_is_read_and_written_unchanged(name):
    written = mvfexp.Policy.from_dict(BEST_KNOWN[name]).to_dict()
    assert written == {key: BEST_KNOWN[name][key] for key in ("format", "instance", "J", "arcs")}


def test_a_policy_survives_json_and_pickle():
    policy = random_start(1)
    assert mvfexp.Policy.from_dict(json.loads(json.dumps(policy.to_dict()))) == policy
    assert pickle.loads(pickle.dumps(policy)) == policy != random_start(2)


def test_epochs_and_cycles_are_read_off_the_arcs():
    policy = mvfexp.Policy.from_dict(BEST_KNOWN["settling"])
    assert [epoch.regime for epoch in policy.epochs] == ["normal", "congested", "normal", "rest"]
    assert policy.transition_times == pytest.approx([0.9347, 1.4965, 2.0952], abs=1e-4)
    assert [(first.start_time, second.end_time) for first, second in policy.cycles][-1] == pytest.approx(
        (1.4965, 26), abs=1e-4
    )


def test_samples_lie_on_the_arcs():
    policy = mvfexp.Policy.from_dict(BEST_KNOWN["finale"])
    path = policy.sample(50)
    for index in range(1, len(path["t"]), 7):
        t = path["t"][index]
        arcs = [arc._replace(duration=min(arc.duration, t - arc.t)) for arc in policy.arcs if arc.t < t]
        _, _, state = follow(policy.instance, arcs, 0.0, (0, 2, 0))
        assert [path[name][index] for name in "xyz"] == pytest.approx(state, abs=1e-6)
    assert np.all((path["v"] > -1e-9) & (path["v"] <= 5))


def test_a_hold_above_the_threshold_earns_what_the_equations_say():
    policy = mvfexp.simulate(NAMED["pulsing"], [(0, 5.0)])
    t = policy.epochs[1].start_time + 3
    path = mvfexp.simulate(replace(policy.instance, T_bar=t), 5.0).sample()
    arcs = [*policy.arcs[:1], policy.arcs[1]._replace(duration=3.0)]
    arcs.append(arcs[1]._replace(t=t, duration=0.05, control="hold", **{name: path[name][-1] for name in "xyz"}))
    instance = replace(policy.instance, v_bar=50)
    earned, _, _ = follow(instance, arcs, 0.0, (0, 2, 0))
    data = {
        "format": "mvf-policy/1",
        "instance": instance.to_dict(),
        "J": earned,
        "arcs": [arc._asdict() for arc in arcs],
    }
    assert arcs[2].y > 6
    assert pytest.approx(earned, rel=1e-12) == mvfexp.museum.model.verification.verify(data)


@pytest.mark.parametrize(
    ("name", "broken"),
    [("closes_early", ()), ("long_run", ("iii",)), ("pulsing", ("ii", "iii", "iv")), ("settling", ("ii", "iii", "iv"))],
)
def test_holds_rests_and_switches_on_the_threshold_break_conditions(name, broken):
    assert mvfexp.Policy.from_dict(BEST_KNOWN[name]).broken_conditions == broken


@pytest.mark.parametrize(("v_after", "broken"), [(5.0, ()), (0.0, ("iii",))])
def test_a_crossing_may_gain_speed_but_not_lose_it(v_after, broken):
    instance = replace(NAMED["pulsing"], T_bar=2)
    crossing = mvfexp.simulate(instance, 2.0).transition_times[0]
    assert mvfexp.simulate(instance, [(0, 2.0), (crossing, v_after)]).broken_conditions == broken


@pytest.mark.parametrize(
    ("arc", "change", "message"),
    [
        (2, {"control": 5.1}, r"arc 2 .*advertising leaves \[0, v_bar = 5\]"),
        (2, {"control": 4.9}, "arc 3 .*must start at"),
        (1, {"regime": "congested"}, "arc 1 .*leaves the arc's regime"),
        (1, {"duration": -1.0}, "arc 1 .*negative"),
        (3, {"duration": 12.0}, "arc 3 .*leaves the arc's regime"),
        (4, {"x": 0.0}, "arc 4 .*must start at"),
        (0, {"y": float("nan")}, "arc 0: y = nan"),
        (0, {"regime": "calm"}, "arc 0: regime = 'calm'"),
        (0, {"control": "full"}, "arc 0: .*control = 'full'"),
    ],
)
def test_the_first_wrong_arc_is_named(arc, change, message):
    data = copy.deepcopy(BEST_KNOWN["pulsing"])
    data["arcs"][arc].update(change)
    with pytest.raises(ValueError, match=message):
        mvfexp.Policy.from_dict(data)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"J": 1200.0}, "declares J = 1200, but its arcs earn 1159.5"),
        ({"format": "mvf-policy/2"}, "format is 'mvf-policy/2'"),
        ({"arcs": None}, "arcs must be a list"),
        ({"instance": {"alpha": 1}}, "instance has no 'k'"),
        ({"instance": {**BEST_KNOWN["pulsing"]["instance"], "T_bar": 25.9}}, "ends after T_bar"),
    ],
)
def test_a_wrong_file_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        mvfexp.Policy.from_dict({**BEST_KNOWN["pulsing"], **change})


def test_a_policy_is_sampled_at_given_times():
    """Before the threshold, y = y0·cosh(r·t) + b·v·sinh(r·t)/r with r = √a_x."""
    instance = NAMED["pulsing"]
    policy, rate = mvfexp.simulate(instance, [(0, 1.0), (0.4, 2.0)]), instance.a_x**0.5
    times = np.array([0.4, 0, 0.25, policy.T])
    sampled = policy.sample(times=times)
    rising = instance.y0 * np.cosh(rate * times) + instance.b * np.sinh(rate * times) / rate
    assert sampled["t"].tolist() == times.tolist()
    assert sampled["y"][:3] == pytest.approx(rising[:3], rel=1e-12)
    assert sampled["v"] == pytest.approx([2, 1, 1, 2])
    assert policy.sample(times.tolist())["x"].tolist() == sampled["x"].tolist()
    assert policy.sample(times=[])["y"].size == 0


@pytest.mark.parametrize("times", [[-1], [0, 26.1], [float("nan")], ["1"], "12", 3.0])
def test_a_time_at_which_it_is_not_open_is_refused(times):
    with pytest.raises(ValueError, match="times"):
        mvfexp.simulate(NAMED["pulsing"], 1).sample(times=times)


@pytest.mark.parametrize("name", ["settling", "finale", "closes_early"])
def test_the_totals_are_the_integrals_of_attendance_and_advertising(name):
    policy = mvfexp.Policy.from_dict(BEST_KNOWN[name])
    path = policy.sample(20_000)
    assert policy.visitors == pytest.approx(np.trapezoid(path["y"], path["t"]), rel=1e-6)
    assert policy.spend == pytest.approx(np.trapezoid(path["v"], path["t"]), rel=1e-9)
    for arc, amount in zip(policy.arcs, policy.arc_spends, strict=True):
        midway = policy.sample(times=[arc.t + arc.duration / 2])["v"][0]
        assert amount == pytest.approx(midway * arc.duration, abs=1e-9)
