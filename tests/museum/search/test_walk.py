"""The step log, the solvers' protocol, and what an interval shows."""

import pickle

import numpy as np
import pytest

import mvfexp
from mvfexp.museum.control.subproblems import retime_cycle
from mvfexp.museum.search import chain
from mvfexp.museum.search.neighbourhoods import cycle_preserving
from mvfexp.search.list_updates import CompleteList
from mvfexp.search.pivoting import PIVOTING_RULES
from tests.cases import BEST_KNOWN, NAMED, random_start, state

START = random_start(0, NAMED["pulsing"])


@pytest.mark.parametrize("pivoting", PIVOTING_RULES)
def test_the_steps_account_for_every_subproblem_and_every_move(pivoting):
    result = mvfexp.local_search(START, pivoting=pivoting, tolerance=1e-6)
    steps, trace = result.steps, result.trace_columns()
    assert list(steps) == ["start_time", "end_time", "kind", "listed", "gain", "J", "evaluations"]
    assert (len(steps), steps["evaluations"].sum()) == (result.subproblems, result.evaluations)
    assert steps["listed"][0] == len(START.epochs)
    assert 0 < (steps["gain"] > 0).sum() == result.iterations < len(steps)
    assert sorted(steps["gain"][steps["gain"] > 0]) == pytest.approx(sorted(np.diff(trace["J"])), abs=1e-9)
    assert (steps["kind"] == "tail").equals((steps["end_time"] - START.instance.T_bar).abs() < 1e-9)
    latest = np.array(trace["subproblems"][1:]) - 1
    assert list(steps["evaluations"].cumsum()[latest]) == list(trace["evaluations"][1:])
    assert steps["J"].iloc[-1] == pytest.approx(result.policy.J)
    assert len(result.trace[0]) == 7
    assert pickle.loads(pickle.dumps(result)).steps.equals(steps)


def test_a_search_without_a_subproblem_has_no_steps():
    result = mvfexp.local_search(START, max_evaluations=0)
    assert (result.steps.shape, result.measures()["tail_evaluations"]) == ((0, 7), 0)


def test_version_two_takes_a_solvers_first_answer_and_version_one_its_last():
    def near_the_edge(interval, enough):
        return retime_cycle(interval.instance.model, *interval.scaled_epochs, 0.0, 0.0, share=0.1)

    def improving(interval, enough):
        yield interval.arcs
        yield near_the_edge(interval, enough)
        yield cycle_preserving(interval, np.inf)

    def first_move(neighbourhood, pivoting):
        return mvfexp.local_search(START, neighbourhood, pivoting, max_iterations=1)

    poor, optimal = first_move(near_the_edge, "first_optimal"), first_move(cycle_preserving, "first_optimal")
    assert START.J < poor.policy.J < optimal.policy.J
    early = first_move(improving, "first_better")
    assert (early.policy, early.evaluations) == (poor.policy, poor.evaluations)
    assert first_move(improving, "first_optimal").policy == optimal.policy


def test_a_solver_that_never_ends_is_stopped_by_the_budget():
    def endless(interval, enough):
        while True:
            yield cycle_preserving(interval, enough)

    assert mvfexp.local_search(START, endless, max_evaluations=500).status == "budget"


@pytest.mark.parametrize("name", ["pulsing", "ringing", "finale"])
def test_version_two_goes_on_with_an_unchanged_tail(name):
    """Posed again and again, one tail problem costs about what it does when it is solved in one go."""
    for seed in range(20):
        start = random_start(seed, NAMED[name])
        begins = start.epochs[-2].start_time

        def same_tail(improvable, examine, choose, begins=begins):
            for interval in improvable.candidates[-2:]:
                if interval.start_time == pytest.approx(begins) and (move := examine.first_better(interval)):
                    return interval, move
            return None

        piecemeal = mvfexp.local_search(start, pivoting=same_tail)
        if piecemeal.subproblems > piecemeal.iterations > 2:
            break
    else:
        pytest.fail("no tail was posed often enough")
    at_once = mvfexp.local_search(start, choice="last_cycle", max_iterations=1)
    assert pytest.approx(at_once.policy.J, rel=1e-8) == piecemeal.policy.J
    assert piecemeal.evaluations < 1.1 * at_once.evaluations


def test_a_tail_move_that_was_not_made_is_found_again():
    def hesitant(improvable, examine, choose):
        final = improvable.candidates[-1]
        first, again = examine.first_better(final), examine.first_better(final)
        assert first.gain == again.gain
        return final, again

    assert mvfexp.local_search(START, pivoting=hesitant, max_iterations=1).iterations == 1


@pytest.mark.parametrize("neighbourhood", ["cycle_preserving", "reputation_preserving"])
def test_an_interval_shows_the_current_policys_counts_and_is_the_same_object_until_changed(neighbourhood):
    seen = {}

    def inspecting(improvable, examine, choose):
        policy = examine.policy
        for interval in improvable.candidates:
            epoch = min(policy.epochs, key=lambda epoch: abs(epoch.start_time - interval.start_time))
            assert state(interval.arcs[0]) == pytest.approx(state(epoch.arcs[0]), abs=1e-8)
            assert seen.setdefault(interval.scaled_epochs, interval) is interval
        return PIVOTING_RULES["first_optimal"](improvable, examine, choose)

    start = random_start(0, NAMED["costly_ads"])
    assert mvfexp.local_search(start, neighbourhood, inspecting, "random_uniform", max_iterations=12).iterations > 5


def test_reading_arcs_does_not_add_up_the_whole_policy_again(monkeypatch):
    rows_added, state_after = [], chain.state_after

    def counting(instance, rows, x, z):
        rows_added.append(len(rows))
        return state_after(instance, rows, x, z)

    def reading(interval, enough):
        return interval.arcs and cycle_preserving(interval, enough)

    monkeypatch.setattr(chain, "state_after", counting)
    start = random_start(0, NAMED["long_run"])
    result = mvfexp.local_search(start, reading, choice="random_uniform", tolerance=1e-6)
    assert sum(rows_added) / result.subproblems < 15 < len(result.policy.rows) / 4


def test_a_stale_interval_or_move_is_refused():
    class Forgetful(CompleteList):
        def update(self, change):
            pass

    found = []

    def repeating(improvable, examine, choose):
        found.append(found[0] if found else PIVOTING_RULES["first_optimal"](improvable, examine, choose))
        return found[0]

    with pytest.raises(mvfexp.InputError, match="no longer an interval of the policy"):
        mvfexp.local_search(START, list_update=Forgetful)
    with pytest.raises(mvfexp.InputError, match="must be the last one found there"):
        mvfexp.local_search(START, pivoting=repeating)


@pytest.mark.parametrize("name", ["pulsing", "finale", "closes_early"])
def test_a_start_of_one_arc_is_all_tail_and_ends_at_the_best_known_value(name):
    start = mvfexp.simulate(NAMED[name], 0.0, T=0.01)
    assert len(start.arcs) == 1
    assert pytest.approx(BEST_KNOWN[name]["J"], rel=1e-6) == mvfexp.local_search(start, max_iterations=1).J
