"""No algorithm cares about J's unit, about a constant in it, or about the size of a penalty."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import mvfexp
from mvfexp.problems.flow_shop import FlowShop
from mvfexp.search.local import descend
from mvfexp.search.rivals.black_boxes import cma_es, differential_evolution
from mvfexp.search.rivals.restarts import iterated_local_search
from tests.search.problems import LOCAL_SEARCH, Spins, rules, run
from tests.search.test_any_problem import RIVALS

ALGORITHMS = {
    "local_search": LOCAL_SEARCH,
    "best": partial(descend, **rules("best", None)),
    "accepting_better": partial(iterated_local_search, **rules(), acceptance="better"),
    "accepting_all": partial(iterated_local_search, **rules(), acceptance="always"),
    # A temperature that the user gives is a share of J.
    **{name: rival for name, rival in RIVALS.items() if name != "simulated_annealing"},
}


@dataclass(frozen=True)
class InUnits(Spins):
    unit: float = 1.0

    def value(self, signs):
        return self.offset + self.unit * self.energy(signs)

    def moves(self, signs, part):
        return [(self.unit * gain, flips) for gain, flips in super().moves(signs, part)]


def course(result):
    return result.solution, result.iterations, result.subproblems, [row.evaluations for row in result.trace]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_run_takes_the_same_course_in_any_unit_and_with_any_constant(name):
    rng = np.random.default_rng(len(name))
    near = Spins.generate(rng).near
    plain = run(ALGORITHMS[name], InUnits(near), max_evaluations=2500)
    # Powers of two, and whole constants below 2^53, change no digit.
    unit = 2.0 ** rng.integers(-60, 60)
    for offset, factor in ((0, unit), (1e12, 1), (-1e15, 1), (-plain.J, 1), (1e9 * unit, unit)):
        other = run(ALGORITHMS[name], InUnits(near, offset, factor), max_evaluations=2500)
        assert course(other) == course(plain), (offset, factor)
        assert offset + factor * plain.J == other.J


@pytest.mark.parametrize("penalty", [1e6, 1e12, 1e30])
@pytest.mark.parametrize("name", ["local_search", "iterated_local_search", "default_annealing", "tabu_search"])
def test_a_large_penalty_hides_no_small_gain(name, penalty):
    class Picks(mvfexp.Problem):
        """Of each pair of items, take at most one. The later is worth more."""

        maximise = True

        def start(self, rng):
            return [1] * 10 + [0] * 10

        def value(self, taken):
            return sum(item for item in range(20) if taken[item]) - penalty * np.dot(taken[::2], taken[1::2])

        def parts(self, taken):
            return range(0, 20, 2)

        def moves(self, taken, first):
            for pair in ((0, 0), (1, 0), (0, 1), (1, 1)):
                a, b = taken[first : first + 2]
                worth = first * (pair[0] - a) + (first + 1) * (pair[1] - b)
                yield worth - penalty * (pair[0] * pair[1] - a * b), (first, pair)

        def apply(self, taken, move):
            taken[move[0] : move[0] + 2] = move[1]
            return taken, [move[0]]

    result = run(ALGORITHMS[name], Picks(), max_evaluations=1500)
    assert result.J == result.trace[-1].J == sum(range(1, 20, 2))


@pytest.mark.parametrize("seed", range(3))
def test_rounding_in_neutral_moves_is_no_gain(seed):
    times = FlowShop.numbered(seed, jobs=30, machines=5).times
    whole, tenths = (run(partial(descend, **rules("first_better")), FlowShop(times * unit)) for unit in (1, 0.1))
    assert (tenths.solution.tolist(), tenths.iterations) == (whole.solution.tolist(), whole.iterations)


def test_a_search_ends_although_rounding_leads_it_in_a_circle():
    class Rounded(Spins):
        def moves(self, signs, part):
            yield from super().moves(signs, part)
            yield 0.1 + 0.2 - 0.3, ()

        def apply(self, signs, flips):
            return super().apply(signs, flips) if flips else (signs, range(40))

    # At J = 0 nothing tells the size of the rounding.
    lowest = run(LOCAL_SEARCH, Rounded.numbered(1)).J
    result = run(LOCAL_SEARCH, Rounded.numbered(1, offset=-lowest), max_evaluations=100_000)
    assert (result.status, result.J) == ("local_optimum", 0)


def test_a_study_takes_its_tolerance_as_a_share_of_J_only_if_it_states_one():
    instance = Spins.numbered(1, offset=1e12)
    assert (
        mvfexp.run_one(instance=instance).iterations > mvfexp.run_one(instance=instance, tolerance=1e-9).iterations == 0
    )


def test_a_tolerance_that_the_user_gives_is_a_share_of_J():
    instance = Spins.numbered(1, offset=1e12)
    assert run(LOCAL_SEARCH, instance, tolerance=1e-9).iterations == 0
    steps = run(LOCAL_SEARCH, instance, tolerance=2.05e-11).steps
    assert steps["gain"][steps["gain"] > 0].min() > 20.5


@dataclass(frozen=True)
class Sphere(mvfexp.Problem):
    penalty: float = 0.0
    constant: float = 0.0

    def start(self, rng):
        return np.full(8, 4.9)

    def value(self, x):
        return self.constant + np.sum((x - 1) ** 2) + self.penalty * (x.sum() > 20)

    def box(self):
        return [-5] * 8, [5] * 8


@pytest.mark.parametrize("black_box", [cma_es, differential_evolution])
@pytest.mark.parametrize("sphere", [Sphere(penalty=1e10), Sphere(constant=1e9)], ids=["penalty", "constant"])
def test_a_black_box_finds_the_centre_of_a_sphere_under_a_penalty_or_a_constant(black_box, sphere):
    assert run(black_box, sphere, max_evaluations=4000).J - sphere.constant < 1e-4
