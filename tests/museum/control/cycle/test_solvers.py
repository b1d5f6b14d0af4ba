import math
from dataclasses import replace

import numpy as np
import pytest

import mvfexp
from mvfexp.museum.search.chain import Chain
from mvfexp.museum.search.neighbourhoods import cycle_based, cycle_preserving, reputation_preserving
from tests.cases import NAMED, random_instance, random_start, state


def cycles(policy):
    return [interval for interval in Chain(policy).intervals() if not interval.is_final]


def gain(move, interval):
    return 0.0 if move is None else move.gain * interval.instance.units.benefit


def scanned_gain(interval):
    """The best F^N + F^C on a dense grid of t*, whose window is found from feasibility alone."""
    arcs = interval.arcs
    inner = next(arc for arc in arcs if arc.regime != arcs[0].regime)

    def value(t):
        first = mvfexp.solve_epoch(interval.instance, arcs[0].regime, state(arcs[0]), state(inner), t - arcs[0].t)
        second = mvfexp.solve_epoch(
            interval.instance, inner.regime, state(inner), interval.end_state, interval.end_time - t
        )
        return first.value + second.value if first and second else None

    def edge(outside):
        inside = inner.t
        for _ in range(40):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if value(middle) is None else (middle, outside)
        return inside

    grid = np.linspace(edge(interval.start_time), edge(interval.end_time), 201)
    peak = max(grid, key=lambda t: value(t) or -math.inf)
    finer = peak + np.linspace(-1, 1, 101) * (grid[1] - grid[0])
    return max(value(t) or -math.inf for t in finer) - interval.value


@pytest.mark.parametrize("seed", range(16))
def test_the_best_transition_matches_a_dense_scan(seed):
    for interval in cycles(random_start(seed))[:3]:
        # The scan's edges lie 2e-8 outside the true ones, because solve_epoch allows for rounding.
        assert gain(cycle_preserving(interval, math.inf), interval) == pytest.approx(scanned_gain(interval), abs=2e-5)


def test_an_interior_maximum_is_found():
    interior = 0
    for seed in range(6):
        for interval in cycles(random_start(seed, replace(NAMED["ringing"], k=0)))[:8]:
            best, at_edge = (gain(cycle_preserving(interval, enough), interval) for enough in (math.inf, -1.0))
            if best > at_edge + 1e-4:
                interior += 1
                assert best == pytest.approx(scanned_gain(interval), abs=2e-5)
    assert interior


@pytest.mark.parametrize("share", [0, 1])
def test_no_cycle_of_an_all_off_or_all_full_policy_can_move(share):
    instance = replace(NAMED["ringing"], b=0.1)
    intervals = cycles(mvfexp.simulate(instance, share * instance.v_bar))
    assert len(intervals) > 5
    assert all(cycle_preserving(interval, math.inf) is None for interval in intervals)


def test_an_epoch_beside_one_that_cannot_move_is_still_improved():
    instance = NAMED["ringing"]
    crossing = mvfexp.simulate(instance, 1.0).transition_times[0]
    interval = cycles(mvfexp.simulate(instance, [(0, 1.0), (crossing, 0.0)]))[0]
    first, second = interval.arcs[0], interval.arcs[-1]
    alone = mvfexp.solve_epoch(instance, "normal", state(first), state(second), crossing).value
    earned = instance.alpha * second.x - 1.0 * crossing
    assert gain(cycle_preserving(interval, math.inf), interval) == pytest.approx(alone - earned, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_larger_neighbourhoods_are_never_worse_than_cycle_preserving(seed):
    for interval in cycles(random_start(seed, random_instance(seed)))[:5]:
        narrow, *wider = (
            gain(rule(interval, math.inf), interval) for rule in (cycle_preserving, cycle_based, reputation_preserving)
        )
        assert min(wider) >= narrow
