"""A search may pass through infeasible solutions, but no result and no trace holds one."""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import pytest

import mvfexp
from mvfexp.museum.search import starts
from mvfexp.museum.search.black_boxes import random_search
from tests.cases import NAMED
from tests.search.problems import LOCAL_SEARCH, run
from tests.search.test_any_problem import RIVALS


@dataclass(frozen=True)
class Knapsack(mvfexp.Problem):
    """The penalty is so mild that the best values of all are infeasible."""

    worths: tuple = (9, 8, 7, 7, 5, 4, 3, 2)
    weights: tuple = (6, 5, 5, 4, 4, 3, 2, 2)
    room: int = 14
    begins_full: bool = False
    maximise = True

    def start(self, rng):
        return [int(self.begins_full)] * len(self.worths)

    def violation(self, taken):
        return max(0, sum(weight * each for weight, each in zip(self.weights, taken, strict=True)) - self.room)

    def value(self, taken):
        return sum(worth * each for worth, each in zip(self.worths, taken, strict=True)) - 1.5 * self.violation(taken)

    def parts(self, taken):
        return range(len(taken))

    def moves(self, taken, item):
        yield self.value(self.apply(list(taken), item)[0]) - self.value(taken), item

    def apply(self, taken, item):
        taken[item] = 1 - taken[item]
        return taken, range(len(taken))

    def box(self):
        return [0] * len(self.worths), 1

    def decode(self, point):
        return [int(x > 0.5) for x in point]


FEASIBLE = {Knapsack().value(taken) for taken in product([0, 1], repeat=8) if not Knapsack().violation(taken)}


def test_the_best_value_of_all_is_infeasible():
    assert max(map(Knapsack().value, product([0, 1], repeat=8))) > max(FEASIBLE) == 22


@pytest.mark.parametrize("rival", RIVALS)
def test_a_result_is_the_best_feasible_solution_that_the_algorithm_met(rival):
    class Noting(Knapsack):
        def violation(self, taken):
            if not (excess := super().violation(taken)):
                met.add(sum(worth * each for worth, each in zip(self.worths, taken, strict=True)))
            return excess

    met, instance = set(), Noting()
    result = run(RIVALS[rival], instance, max_evaluations=3000)
    assert (instance.violation(result.solution), instance.value(result.solution)) == (0, result.J)
    assert {row.J for row in result.trace} <= met
    assert result.J == 22 or rival == "multi_start"


def test_a_local_search_that_ends_infeasible_gives_the_last_feasible_solution_on_its_way():
    # It takes the items in order: 9, then 17, and with the third it is over the limit.
    result = run(LOCAL_SEARCH, Knapsack())
    assert ([row.J for row in result.trace], result.solution) == ([0, 9, 17], [1, 1, 0, 0, 0, 0, 0, 0])
    assert result.steps["J"].max() > 17 == mvfexp.local_search([0] * 8, instance=Knapsack()).J


def test_an_infeasible_start_is_in_no_trace_and_reaches_no_target():
    result = run(
        RIVALS["random_search"], Knapsack(begins_full=True), max_evaluations=500, target_gap=0.2, best_known=22
    )
    assert (result.status, result.trace[0].kind) == ("target", "solution")
    assert result.J >= 0.8 * 22
    assert math.isnan(result.counts()["J_start"])


@pytest.mark.parametrize("rival", RIVALS)
def test_a_run_without_a_feasible_solution_has_no_result(rival):
    result = run(RIVALS[rival], Knapsack(room=-1), max_evaluations=200)
    assert (result.status, result.solution, result.trace) == ("infeasible", None, [])
    assert math.isnan(result.J)


@pytest.mark.parametrize("hand_in", ["evaluate", "offer", "return"])
def test_a_partial_solution_is_no_result(hand_in):
    class Path(mvfexp.Problem):
        def start(self, rng):
            return [0, 2, 1, 3]

        def value(self, order):
            return sum(abs(a - b) for a, b in pairwise(order))

        def violation(self, order):
            return 4 - len(set(order))

    result = run(lambda run: [0, 1] if hand_in == "return" else getattr(run, hand_in)([0, 1]) and None, Path())
    assert (result.J, result.solution) == (5, [0, 2, 1, 3])


@pytest.mark.parametrize("answer", [-1, math.nan, None, "0"])
def test_a_violation_must_be_a_number_from_0(answer):
    faulty = type("Mine", (Knapsack,), {"value": lambda self, taken: 0, "violation": lambda self, taken: answer})
    with pytest.raises(mvfexp.InputError, match=r"Mine\.violation gave .* 0 if it is feasible"):
        run(LOCAL_SEARCH, faulty())


@pytest.mark.parametrize("algorithm", [RIVALS["multi_start"], random_search])
def test_a_museum_may_have_a_constraint(algorithm):
    class Capped(mvfexp.Instance):
        def violation(self, policy):
            return most < policy.J

    free = run(algorithm, NAMED["pulsing"], starts.random, max_evaluations=20_000)
    most = (free.start.J + free.J) / 2
    held = run(algorithm, Capped(**NAMED["pulsing"].to_dict()), starts.random, max_evaluations=20_000)
    assert free.start.J < held.policy.J <= most


def test_a_search_within_a_start_goes_by_value_alone():
    def polished(instance, rng):
        return mvfexp.local_search(instance.start(rng), instance=instance).solution

    assert run(LOCAL_SEARCH, Knapsack(room=-1), polished).start is not None
