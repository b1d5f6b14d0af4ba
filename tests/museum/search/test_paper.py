"""The paper's three algorithms, line by line on plain lists and sets, beside ours under `list_update=paper`.

Only the subproblem solvers are shared. An interval is the pair of its ends, and the list L is a set of those.
"""

import math
from itertools import pairwise, product

import numpy as np
import pytest

import mvfexp
from mvfexp.museum.control.moves import split_epochs
from mvfexp.museum.search.chain import Chain
from mvfexp.museum.search.neighbourhoods import NEIGHBOURHOODS
from mvfexp.museum.search.solvers import tail_solver
from tests.cases import NAMED, random_start

TOLERANCE = 1e-6


def epochs(xi):
    return list(pairwise(round(t, 7) for t in (0.0, *xi.transition_times, xi.T)))


def cycles(xi):
    return [(first[0], second[1]) for first, second in pairwise(epochs(xi))]


def intervals(xi):
    """F(ξ), in time order."""
    return [*cycles(xi), epochs(xi)[-1]]


def intersection(one, other):
    return max(one[0], other[0]), min(one[1], other[1])


def a_plus(improved, xi):
    return {cycle for cycle in cycles(xi)[:-1] if intersection(cycle, improved) in epochs(xi)}


def a_minus(improved, xi):
    return {improved} | {cycle for cycle in cycles(xi) if intersection(cycle, improved) in epochs(xi)}


def updated(L, chosen, improved, old, new):
    """Step 3. I' is wider than the chosen interval only if two cycles were merged. What is no interval now goes."""
    return (L - {chosen} - a_minus(improved, old) | a_plus(improved, new)) & set(intervals(new))


class Subproblems:
    def __init__(self, neighbourhood):
        self.neighbourhood, self.posed = NEIGHBOURHOODS[neighbourhood], []

    def solve(self, xi, interval, stop_early=False):
        """η, and the stretch I' on which it differs from ξ; or ξ itself, if nothing gains more than the tolerance."""
        self.posed.append(interval)
        at, least = intervals(xi).index(interval), TOLERANCE * xi.instance.J_scale
        ours, enough = Chain(xi).intervals()[at], least if stop_early else math.inf
        moves = tail_solver()(ours, enough) if interval[1] == epochs(xi)[-1][1] else [self.neighbourhood(ours, enough)]
        move = next((move for move in moves if move and move.gain * xi.instance.units.benefit > least), None)
        if move is None:
            return xi, interval
        rows, first = [epoch.rows for epoch in split_epochs(xi.rows)], at + move.offset
        rows[first : first + move.span] = [epoch.rows for epoch in move.epochs]
        end = max(interval[1], epochs(xi)[first + move.span - 1][1])
        return mvfexp.Policy(xi.instance, np.vstack(rows)), (interval[0], end)


def maximum_depth(xi, subproblems):
    L = set(intervals(xi))
    while L:
        best = xi
        for interval in sorted(L):
            eta, stretch = subproblems.solve(xi, interval)
            if eta.J > best.J:
                best, chosen, improved = eta, interval, stretch
            else:
                L = L - {interval}
        if best.J > xi.J:
            L, xi = updated(L, chosen, improved, xi, best), best
            yield *improved, xi.J


def first_improvement(xi, subproblems, choose, stop_early):
    """Version I, or with `stop_early` Version II."""
    L = set(intervals(xi))
    while L:
        has_improved = False
        while not has_improved and L:
            interval = choose(sorted(L), xi)
            eta, improved = subproblems.solve(xi, interval, stop_early)
            if eta.J > xi.J:
                has_improved = True
            else:
                L = L - {interval}
        if has_improved:
            L, xi = updated(L, interval, improved, xi, eta), eta
            yield *improved, xi.J


def rule(name, rng):
    return {
        "first": lambda L, xi: L[0],
        "last": lambda L, xi: L[-1],
        "last_cycle": lambda L, xi: ([interval for interval in L if interval in cycles(xi)] or L)[-1],
        "random_uniform": lambda L, xi: L[int(rng.random() * len(L))],
    }[name]


VARIANTS = [
    ("best", "first"),
    *product(("first_optimal", "first_better"), ("first", "last", "last_cycle", "random_uniform")),
]
CASES = [
    *product(["cycle_preserving"], ["pulsing", "ringing", "costly_ads", "closes_early", "finale"], VARIANTS),
    *product(["cycle_based", "reputation_preserving"], ["short_run"], VARIANTS[::2]),
    # Here a move is made within sight of entries that have looked ahead, and which must stay.
    *product(["reputation_preserving"], ["finale", "overdamped"], VARIANTS[:1]),
]


@pytest.mark.parametrize(("neighbourhood", "name", "variant"), CASES, ids=str)
def test_our_search_agrees_with_the_printed_one_move_by_move(neighbourhood, name, variant):
    pivoting, choice = variant
    start, subproblems = random_start(0, NAMED[name]), Subproblems(neighbourhood)
    if pivoting == "best":
        moves = list(maximum_depth(start, subproblems))
    else:
        choose = rule(choice, np.random.default_rng(0))
        moves = list(first_improvement(start, subproblems, choose, stop_early=pivoting == "first_better"))

    ours = mvfexp.local_search(start, neighbourhood, pivoting, choice, "paper", tolerance=TOLERANCE)

    assert moves
    np.testing.assert_allclose([(row.t_from, row.t_to, row.J) for row in ours.trace[1:]], moves, rtol=0, atol=1e-6)
    np.testing.assert_allclose(ours.steps[["start_time", "end_time"]], subproblems.posed, rtol=0, atol=1e-6)
