"""The rivals, `run.evaluate`, `run.box` and the budgets, on users' problems and on the museum."""

import math
import time
from functools import partial
from itertools import pairwise

import cma
import numpy as np
import pytest
from scipy import optimize

import mvfexp
from mvfexp.museum.search import starts
from mvfexp.problem import gap
from mvfexp.search.requirements import requirements_of, unmet
from mvfexp.search.rivals.annealing import simulated_annealing
from mvfexp.search.rivals.black_boxes import cma_es, differential_evolution, random_search
from mvfexp.search.rivals.restarts import iterated_local_search, multi_start, variable_neighbourhood_search
from mvfexp.search.rivals.tabu import tabu_search
from tests.cases import BEST_KNOWN, NAMED
from tests.oracle import check
from tests.search.problems import LOCAL_SEARCH, Bowl, Mirrored, Spins, rules, run

BLACK_BOXES = {"cma_es": cma_es, "differential_evolution": differential_evolution, "random_search": random_search}
RIVALS = {
    "multi_start": partial(multi_start, **rules()),
    "iterated_local_search": partial(iterated_local_search, **rules()),
    "simulated_annealing": partial(simulated_annealing, neighbourhood="own", temperature=0.1),
    "default_annealing": partial(simulated_annealing, neighbourhood="own"),
    "tabu_search": partial(tabu_search, neighbourhood="own"),
    "variable_neighbourhood_search": partial(variable_neighbourhood_search, **rules()),
    **BLACK_BOXES,
}


@pytest.mark.parametrize("rival", RIVALS)
@pytest.mark.parametrize("kind", [Spins, Mirrored])
def test_every_rival_finds_a_small_optimum_of_either_sign_or_0(rival, kind):
    lowest = Spins.numbered(1, size=8).optimum()
    for offset in (0, -lowest, 1000):
        instance = kind.numbered(1, size=8, offset=offset)
        result = run(RIVALS[rival], instance, max_evaluations=2000)
        assert result.J == instance.value(result.solution) == instance.optimum()
        assert (result.status, result.evaluations) == ("budget", 2000) or rival == "multi_start"
        assert all((b.J > a.J) == kind.maximise and a.evaluations <= b.evaluations for a, b in pairwise(result.trace))


def test_multi_start_tells_two_starts_of_one_value_apart_and_ends_on_a_repeat():
    class Flat(Spins):
        def value(self, signs):
            return 0

        def moves(self, signs, part):
            return ()

    assert run(RIVALS["multi_start"], Flat.numbered(1), max_evaluations=50).evaluations == 50
    assert run(RIVALS["multi_start"], Flat.numbered(1), lambda *_: [1] * 40, max_evaluations=50).status == "finished"
    for rival in RIVALS.keys() - {"multi_start"}:
        assert run(RIVALS[rival], Flat.numbered(1), max_evaluations=50).status == "budget"


def test_annealing_takes_worse_moves_and_ends_at_the_best_that_it_saw():
    instance = Spins.numbered(2)
    result = run(RIVALS["simulated_annealing"], instance, max_evaluations=3000)
    assert (result.steps["gain"] < 0).any()
    assert result.J == instance.value(result.solution) == result.steps["J"].min()


def test_annealing_pays_for_one_move_if_the_problem_can_draw_one():
    class Drawing(Spins):
        def moves(self, signs, part, rng=None):
            found = list(super().moves(signs, part))
            return found if rng is None else rng.permutation(np.array(found, object))

    costs = [
        run(RIVALS["simulated_annealing"], kind.numbered(2), max_evaluations=3000).steps["evaluations"][:100]
        for kind in (Spins, Drawing)
    ]
    assert costs[0].mean() > 3 > 1 == costs[1].mean()


@pytest.mark.parametrize("rival", ["cma_es", "differential_evolution"])
@pytest.mark.parametrize("centre", [(1.0, -2.0, 30.0), (4.0,)])
def test_a_black_box_finds_the_bottom_of_a_bowl_with_exactly_its_budget(rival, centre):
    calls = []

    class Counting(Bowl):
        def value(self, point):
            calls.append(point)
            return super().value(point)

    result = run(BLACK_BOXES[rival], instance := Counting(centre), max_evaluations=3000)
    assert (pytest.approx(-7, abs=1e-6), pytest.approx(centre, abs=1e-3)) == (result.J, tuple(result.solution))
    # One more call checks the result.
    assert len(calls) - 1 == result.evaluations == 3000
    assert ((instance.box()[0] <= calls) & (calls <= instance.box()[1])).all()


def simplex(run, **options):
    with run.box(**options) as f:
        while True:
            optimize.minimize(
                f, run.rng.uniform(f.low, f.high), method="Nelder-Mead", bounds=optimize.Bounds(f.low, f.high)
            )


def ask_and_tell(run):
    with run.box() as f:
        strategy = cma.CMAEvolutionStrategy((f.low + f.high) / 2, 1.0, {"seed": 1, "verbose": -9})
        while True:
            strategy.tell(points := strategy.ask(), [f(point) for point in points])


@pytest.mark.parametrize("algorithm", [simplex, ask_and_tell])
def test_another_librarys_optimiser_meets_the_box(algorithm):
    result = run(algorithm, Bowl(), max_evaluations=600)
    assert (result.status, result.evaluations, result.J) == ("budget", 600, pytest.approx(-7, abs=1e-3))


def test_the_box_is_to_be_minimised_whichever_way_J_is_better():
    def probe(run):
        with run.box() as f:
            found.append(f([9.0] * 8))

    found = []
    for kind in (Spins, Mirrored):
        run(probe, kind.numbered(1, size=8, offset=100))
    assert found == [100 + Spins.numbered(1, size=8).energy([1] * 8)] * 2


@pytest.mark.parametrize("encoding", ["slots", "epochs"])
@pytest.mark.slow
def test_scipy_closes_an_exhibition_early_through_the_box(encoding):
    result = run(
        partial(simplex, encoding=encoding, size=4), NAMED["closes_early"], starts.random, max_evaluations=30_000
    )
    check(result.policy)
    assert (0.9 * BEST_KNOWN["closes_early"]["J"] < result.J, result.evaluations) == (True, 30_000)


def test_on_the_museum_the_box_gives_minus_J_and_evaluate_takes_schedules():
    def probe(run):
        with run.box(encoding="slots", size=2) as f:
            found.append(-f([0.25, 0.5, 1.0]))
        found.extend(map(run.evaluate, (schedule, policy)))

    found, instance, schedule = [], NAMED["pulsing"], [(0, 1.25), (13, 2.5)]
    policy = mvfexp.simulate(instance, schedule)
    result = run(probe, instance, lambda *_: instance.v_bar)
    assert found == pytest.approx([policy.J] * 3, rel=1e-12)
    assert result.evaluations == result.trace[0].evaluations + 2 * len(policy.epochs) + 1


def test_evaluate_keeps_the_best_of_a_solution_that_is_changed_in_place_and_ends_the_run():
    def drift(run):
        signs = run.start
        while True:
            signs[run.rng.integers(40)] *= -1
            values.append(run.evaluate(signs))

    values, instance = [], Spins.numbered(1)
    result = run(drift, instance, max_evaluations=200)
    assert (result.status, len(values)) == ("budget", 199)
    assert result.J == min(values) == instance.value(result.solution) < values[-1]


@pytest.mark.parametrize("rival", RIVALS)
def test_max_seconds_ends_a_rival_and_keeps_its_best(rival):
    instance = Spins.numbered(1)
    result = run(RIVALS[rival], instance, max_seconds=0.4)
    assert result.status == "budget"
    assert result.J == instance.value(result.solution) < instance.value(result.start)


def test_max_seconds_ends_a_run_that_only_waits_and_one_on_the_museum():
    class Waiting(Bowl):
        def value(self, point):
            time.sleep(0.02)
            return super().value(point)

    assert run(random_search, Waiting(), max_seconds=0.02).evaluations <= 7
    result = run(RIVALS["multi_start"], NAMED["pulsing"], starts.random, max_seconds=0.5)
    assert (result.status, result.J > result.start.J) == ("budget", True)


@pytest.mark.parametrize("algorithm", [LOCAL_SEARCH, *RIVALS.values()], ids=["local_search", *RIVALS])
@pytest.mark.parametrize(("kind", "offset"), [(Spins, 0), (Spins, 500), (Mirrored, 0), (Mirrored, 500)])
def test_a_run_stops_at_the_first_solution_within_the_target_gap(algorithm, kind, offset):
    instance = kind.numbered(1, offset=offset)
    search = partial(run, algorithm, instance, max_evaluations=1500)
    trace = search().trace
    best_known, wanted = trace[-1].J, trace[len(trace) // 2]
    result = search(target_gap=abs(wanted.J - best_known) / abs(best_known), best_known=best_known)
    assert (result.status, result.J, result.evaluations) == ("target", wanted.J, wanted.evaluations)
    assert search(target_gap=1e9, best_known=best_known).evaluations == 1


def test_the_museum_stops_at_its_target_too():
    best = BEST_KNOWN["pulsing"]["J"]
    trace = run(LOCAL_SEARCH, NAMED["pulsing"], starts.random).trace
    result = run(LOCAL_SEARCH, NAMED["pulsing"], starts.random, target_gap=1 - trace[5].J / best, best_known=best)
    assert (result.status, result.iterations) == ("target", 5)


@pytest.mark.parametrize(
    ("J", "best", "maximise", "expected"),
    [
        (90, 100, True, 0.1),
        (110, 100, False, 0.1),
        (-110, -100, True, 0.1),
        (-90, -100, False, 0.1),
        (-3, 0, True, 3),
        (3, 0, False, 3),
        (120, 100, True, -0.2),
        (50, -100, False, 1.5),
    ],
)
def test_the_gap_is_the_shortfall_as_a_share_of_the_best_values_size(J, best, maximise, expected):
    assert gap(J, best, maximise) == pytest.approx(expected)
    assert gap(np.array([J, math.nan]), np.array([best, best]), maximise) == pytest.approx(
        [expected, math.nan], nan_ok=True
    )


def test_an_option_says_what_a_problem_lacks():
    assert unmet(requirements_of(RIVALS["iterated_local_search"]), Bowl) == (
        "needs the methods `parts`, `apply`, which Bowl lacks"
    )
    assert "belongs to another problem" in unmet(requirements_of(starts.periodic), Spins)
    assert {unmet(requirements_of(each), Spins) for each in RIVALS.values()} == {""}
    assert [name for name in RIVALS if unmet(requirements_of(RIVALS[name]), mvfexp.Instance)] == ["tabu_search"]


def test_a_walk_takes_names():
    def one_move(run):
        with run.walk(run.start, "cycle_preserving", "paper") as walk:
            interval = walk.improvable.candidates[0]
            walk.move(interval, walk.optimum(interval))

    result = run(one_move, NAMED["pulsing"], starts.random)
    assert pytest.approx(mvfexp.local_search(result.start, max_iterations=1).J, rel=1e-12) == result.J
    assert result.J > result.start.J
