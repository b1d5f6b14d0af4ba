"""The pieces from which users build policies: simulate with T, from_arcs, until and then."""

from dataclasses import replace

import numpy as np
import pytest

import mvfexp
from mvfexp.meter import Meter, metered
from tests.cases import BEST_KNOWN, NAMED, in_other_units, random_instance, random_start
from tests.oracle import check, follow

PULSING = NAMED["pulsing"]
SCHEDULE = [(0, 5.0), (2.5, 0.0), (6.0, 3.0), (9.0, 0.5)]


def best_known(name):
    return mvfexp.Policy.from_dict(BEST_KNOWN[name])


@pytest.mark.parametrize("T", [0.1, 6.0, 11.3, 26])
def test_closing_at_T_is_having_no_more_time(T):
    expected = mvfexp.simulate(replace(PULSING, T_bar=T), SCHEDULE)
    for policy in (mvfexp.simulate(PULSING, SCHEDULE, T=T), mvfexp.simulate(PULSING, SCHEDULE).until(T)):
        check(policy)
        assert (policy.J, policy.T, policy.instance) == (
            pytest.approx(expected.J, rel=1e-11),
            pytest.approx(T),
            PULSING,
        )


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_a_policy_cut_anywhere_earns_what_its_arcs_did_until_then(name):
    policy = best_known(name)
    for t in (0, *np.linspace(0.01, policy.T, 9), *(arc.t for arc in policy.arcs[1:6])):
        arcs = [arc._replace(duration=min(arc.duration, t - arc.t)) for arc in policy.arcs if arc.t < t]
        earned, _, _ = follow(policy.instance, arcs, 0.0, (0, 2, 0))
        check(cut := policy.until(t))
        assert pytest.approx((earned, t), rel=1e-9) == (cut.J, cut.T)


def test_a_cut_late_in_a_long_fall_to_the_saddle_loses_no_precision():
    instance = replace(PULSING, y0=5e-6 * 1.01, T_bar=40)
    cut = mvfexp.simulate(instance, 0, T=20).until(14)
    check(cut)
    assert pytest.approx(8 * instance.y0 * np.sinh(14 * 0.9**0.5) / 0.9**0.5, rel=1e-11) == cut.J


@pytest.mark.parametrize("t", [0, 1.0, 2.5, 7.7])
def test_going_on_with_the_same_schedule_gives_the_same_policy(t):
    whole = mvfexp.simulate(PULSING, SCHEDULE, T=12)
    from_t = [(t, [v for time, v in SCHEDULE if time <= t][-1]), *(entry for entry in SCHEDULE if entry[0] > t)]
    for schedule in (SCHEDULE, from_t):
        joined = whole.until(t).then(schedule, T=12)
        assert pytest.approx(whole.J, rel=1e-10) == joined.J
        assert joined.transition_times == pytest.approx(whole.transition_times)


@pytest.mark.parametrize("seed", range(12))
def test_any_cut_and_continuation_obeys_the_equations_and_can_be_searched(seed):
    rng, instance = np.random.default_rng(seed), in_other_units(random_instance(seed))
    policy = mvfexp.solve(instance) if seed % 2 else random_start(seed, instance)
    for t in (rng.random() * policy.T, rng.choice([arc.t for arc in policy.arcs])):
        head = mvfexp.Policy.from_arcs(instance, policy.until(t).arcs)
        joined = head.then(rng.choice([0, 0.4, 1]) * instance.v_bar, T=min(t + 20, instance.T_bar))
        check(joined)
        check(mvfexp.local_search(joined, max_evaluations=3000).policy)


def test_a_rest_goes_on_without_advertising():
    best = best_known("settling")
    for head in (best.until(10), best.until(best.epochs[-1].start_time)):
        rested = head.then(0)
        assert [epoch.regime for epoch in rested.epochs] == [epoch.regime for epoch in best.epochs]
        assert pytest.approx(BEST_KNOWN["settling"]["J"], rel=1e-10) == rested.J


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_arcs_alone_give_the_policy_and_its_J(name):
    policy = best_known(name)
    for arcs in (BEST_KNOWN[name]["arcs"], policy.arcs, map(tuple, policy.arcs)):
        built = mvfexp.Policy.from_arcs(NAMED[name], arcs)
        assert (built.J, built.arcs) == (pytest.approx(BEST_KNOWN[name]["J"], rel=1e-9), policy.arcs)


def test_each_piece_counts_the_epochs_that_it_follows():
    def cost(build):
        with metered(meter := Meter()):
            build()
        return meter.evaluations

    whole = mvfexp.simulate(PULSING, SCHEDULE, T=12)
    head, epochs = whole.until(7), len(whole.epochs)
    assert cost(lambda: mvfexp.simulate(PULSING, SCHEDULE, T=7)) == len(head.epochs) < epochs
    assert cost(lambda: mvfexp.Policy.from_arcs(PULSING, whole.arcs)) == epochs
    assert cost(lambda: whole.until(7)) == 1
    assert cost(lambda: head.then(SCHEDULE, T=12)) == epochs - len(head.epochs) + 1


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda head: mvfexp.simulate(PULSING, 1, T=27), "T = 27 must be between 0 and 26"),
        (lambda head: mvfexp.simulate(PULSING, 1, T=float("nan")), "T = nan"),
        (lambda head: head.until(7.1), "t = 7.1 must be between 0 and 7"),
        (lambda head: head.until(-1), "t = -1 must be between 0 and 7"),
        (lambda head: head.then(1, T=3), "T = 3 must be between 7 and 26"),
        (lambda head: head.then([(8, 1)]), "must start at a time from 0 to 7, where the policy ends"),
        (lambda head: mvfexp.Policy(PULSING, head.arcs), r"call Policy\.from_arcs\(instance, arcs\)"),
        (lambda head: mvfexp.Policy.from_arcs(PULSING, head.arcs[1:]), "arc 0 .* must start at"),
        (lambda head: mvfexp.Policy.from_arcs(NAMED["finale"], head.arcs), "arc 1 .* must start at"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(mvfexp.simulate(PULSING, SCHEDULE, T=7))
