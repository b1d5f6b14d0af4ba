"""What an algorithm can do with `run.walk`, and the rivals that are built on it."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import mvfexp
from mvfexp.museum.search import starts
from mvfexp.search import choices
from mvfexp.search.local import descend
from mvfexp.search.rivals.restarts import iterated_local_search
from tests.cases import NAMED
from tests.search.problems import LOCAL_SEARCH, Bowl, Mirrored, Spins, rules, run
from tests.search.test_any_problem import BLACK_BOXES, RIVALS

WALKERS = ["iterated_local_search", "default_annealing", "tabu_search", "variable_neighbourhood_search"]


class InArrays(Spins):
    def moves(self, signs, part):
        gains, flips = zip(*super().moves(signs, part), strict=True)
        return mvfexp.Moves(np.array(gains), flips)


def outcome(result):
    return result.solution, result.status, result.evaluations, result.iterations, result.steps.to_dict()


SEARCHES = {rule: partial(descend, **rules(rule)) for rule in ("best", "first_optimal", "first_better")}


@pytest.mark.parametrize("budget", [37, 1501])
@pytest.mark.parametrize("name", [*SEARCHES, *WALKERS, "simulated_annealing"])
def test_arrays_of_moves_give_the_run_that_a_generator_gives(name, budget):
    search = partial(run, (SEARCHES | RIVALS)[name], max_evaluations=budget)
    assert outcome(search(InArrays.numbered(1))) == outcome(search(Spins.numbered(1)))


def test_arrays_of_moves_must_be_of_one_length():
    with pytest.raises(mvfexp.InputError, match=r"each of its 2 moves, but the gains' shape is \(3,\)"):
        mvfexp.Moves([1, 2, 3], "ab")


@pytest.mark.parametrize("kind", [Spins, Mirrored])
def test_a_walk_gives_all_moves_counts_them_and_keeps_J_and_the_runs_best_up_to_date(kind):
    def stroll(run):
        with run.walk(run.start) as walk:
            seen = [walk.J]
            for part in run.rng.integers(40, size=300).tolist():
                before, expected = run.evaluations, [gain for gain, _ in instance.moves(walk.solution, part)]
                moves = walk.moves(part)
                assert ([move.gain for move in moves], run.evaluations - before) == (expected, len(expected))
                walk.move(part, moves[-1] if part % 4 == 0 else max(moves, key=lambda move: move.gain))
                seen.append(walk.J)
                assert instance.value(walk.solution) == walk.J
                assert instance.value(run.best) == (max if kind.maximise else min)(seen)

    instance = kind.numbered(1)
    assert run(stroll, instance).iterations == 300


def test_a_move_is_refused_once_another_has_changed_the_solution():
    def twice(run):
        with run.walk(run.start) as walk:
            moves = walk.moves(0)
            walk.move(0, moves[0])
            walk.move(0, moves[-1])

    with pytest.raises(mvfexp.InputError, match="must be the last one found there"):
        run(twice, Spins.numbered(1))


def test_the_museum_refuses_a_list_of_moves_and_tabu_search_by_name():
    with pytest.raises(mvfexp.InputError, match=r"walk\.moves needs a list of each part's moves"):
        run(lambda run: run.walk(run.start).moves(None), NAMED["pulsing"], starts.random)
    with pytest.raises(mvfexp.InputError, match="algorithm=tabu_search needs a list of each part's moves"):
        mvfexp.run_one(algorithm="tabu_search", max_evaluations=100)


def test_count_adds_to_the_run_wherever_it_is_called():
    def costly(instance, rng):
        mvfexp.count(np.int64(70))
        return instance.start(rng)

    mvfexp.count(5)
    result = run(lambda run: mvfexp.count(200), Spins.numbered(1), costly)
    assert (result.trace[0].evaluations, result.evaluations) == (71, 271)
    with pytest.raises(mvfexp.InputError, match="-1 must be a whole number"):
        mvfexp.count(-1)


def test_iterated_search_examines_what_was_disturbed_and_makes_no_confirming_pass():
    class Flat(Spins):
        def value(self, signs):
            return 0

        def moves(self, signs, part):
            yield 0, ()

        def disturbed(self, before, after):
            assert before is not after
            return [7, 3]

    parts = list(run(RIVALS["iterated_local_search"], Flat.numbered(1), max_evaluations=200).steps["part"])
    assert parts[80:120] == [3, 7] * 20


@pytest.mark.parametrize(
    ("acceptance", "least", "most"), [("better", 0, 0), ("metropolis", 0.25, 0.5), ("always", 1, 1)]
)
def test_iterated_search_accepts_a_loss_as_its_rule_says(acceptance, least, most):
    class Slope(mvfexp.Problem):
        """Each perturbation loses 1, as the only move would. At a temperature of 1 that is accepted once in e times."""

        def start(self, rng):
            return 0

        def value(self, height):
            return height

        def parts(self, height):
            return [0]

        def moves(self, height, part):
            yield -1, None

        def apply(self, height, move):
            return height + 1, []

        def perturb(self, height, rng):
            heights.append(height)
            return height + 1

    heights = []
    run(partial(iterated_local_search, **rules(), acceptance=acceptance, heat=1), Slope(), max_evaluations=1000)
    assert least <= heights[-1] / (len(heights) - 1) <= most


@dataclass(frozen=True)
class Bare(mvfexp.Problem):
    """No `perturb`, and a move that is infinitely bad."""

    spins: Spins

    def start(self, rng):
        return self.spins.start(rng)

    def value(self, signs):
        return self.spins.value(signs)

    def parts(self, signs):
        return range(len(signs))

    def moves(self, signs, part):
        yield -math.inf, None
        yield self.spins.saving(signs, part), (part,)

    def apply(self, signs, flips):
        return self.spins.apply(signs, flips)


@pytest.mark.parametrize("rival", WALKERS)
def test_a_rival_needs_only_parts_moves_and_apply(rival):
    spins = Spins.numbered(2, size=14)
    assert run(LOCAL_SEARCH, Bare(spins)).J > run(RIVALS[rival], Bare(spins), max_evaluations=6000).J == spins.optimum()


@pytest.mark.parametrize("rival", WALKERS)
def test_a_rival_follows_parts_that_come_and_go(rival):
    worths = [0, 3, -1, 3, -1, 3, -1, 3, -9]

    class Tower(mvfexp.Problem):
        """The only part is the top floor, which may be taken off or built upon."""

        maximise = True

        def start(self, rng):
            return 0

        def value(self, top):
            return sum(worths[: top + 1])

        def parts(self, top):
            return [top]

        def moves(self, top, part):
            for other in (top - 1, top + 1) if part == top else ():
                if 0 <= other < len(worths):
                    yield self.value(other) - self.value(top), other

        def apply(self, top, other):
            return other, [other]

    assert (run(LOCAL_SEARCH, Tower()).J, run(RIVALS[rival], Tower(), max_evaluations=5000).J) == (3, 9)


@pytest.mark.parametrize("rival", ["multi_start", "iterated_local_search", "variable_neighbourhood_search"])
def test_a_rival_goes_on_after_a_perturbation_or_a_later_start_that_is_infinitely_bad(rival):
    class Fenced(Spins):
        def start(self, rng):
            return super().start(rng) + [0] * (next(draws) % 2)

        def perturb(self, signs, rng):
            return super().perturb(signs, rng)[:40] + [0] * (next(draws) % 2)

        def value(self, signs):
            return math.inf if len(signs) > 40 else super().value(signs)

    draws, instance = iter(range(10**6)), Fenced.numbered(1)
    result = run(RIVALS[rival], instance, max_evaluations=5000)
    assert (result.status, result.evaluations) == ("budget", 5000)
    assert result.J < run(LOCAL_SEARCH, Spins.numbered(1)).J


@pytest.mark.parametrize("rival", [*WALKERS, "simulated_annealing"])
def test_where_no_part_has_a_move_the_work_grows_only_with_the_budget(rival):
    class Stuck(Spins):
        def moves(self, signs, part):
            return ()

    small, large = (run(RIVALS[rival], Stuck.numbered(1, size=4), max_evaluations=budget) for budget in (200, 800))
    assert large.subproblems < 4.5 * small.subproblems


@pytest.mark.parametrize("rival", ["default_annealing", "simulated_annealing", "tabu_search"])
def test_a_new_best_solution_is_not_valued_again(rival):
    class Counting(Spins):
        def value(self, signs):
            calls.append(1)
            return super().value(signs)

    calls = []
    result = run(RIVALS[rival], Counting.numbered(1, size=600, offset=1e4), max_evaluations=60_000)
    assert len(calls) < 50 < len(result.trace) / 4


def test_tabu_search_leaves_a_local_optimum_and_does_not_undo_its_last_move():
    class Noting(Bare):
        def apply(self, signs, flips):
            made.append(flips)
            return super().apply(signs, flips)

    made = []
    # Its first 80 steps come before any kick.
    steps = run(RIVALS["tabu_search"], Noting(Spins.numbered(1)), max_evaluations=3000, max_iterations=80).steps
    assert (steps["gain"] < 0).sum() > 10
    assert all(one != other for one, other in pairwise(made))


@pytest.mark.parametrize("choice", ["oldest", "oldest_cycle"])
def test_first_in_first_out_takes_the_oldest_of_some_candidates(choice):
    def among_three(improvable, examine, choose):
        while few := improvable.candidates[:3]:
            ages = list(improvable.candidates.by_age)
            part = choose(few)
            assert part == min(few, key=ages.index)
            picks.append(few.index(part))
            assert choices.oldest(few, None) in range(3)
            if move := examine.optimum(part):
                return part, move
            improvable.discard(part)
        return None

    picks = []
    run(partial(descend, **rules(among_three, choice)), Spins.numbered(1))
    assert set(picks) == {0, 1, 2}


@pytest.mark.parametrize("error", [ValueError, TypeError, mvfexp.InputError])
@pytest.mark.parametrize("rival", BLACK_BOXES)
def test_an_error_in_the_value_passes_through_a_black_box(rival, error):
    class Faulty(Bowl):
        def value(self, point):
            if calls.append(1) or len(calls) > 30:
                raise error("mine")
            return super().value(point)

    calls = []
    with pytest.raises(error, match=r"^mine$") as caught:
        run(BLACK_BOXES[rival], Faulty(), max_evaluations=100)
    assert caught.traceback[-1].name == "value"


def test_a_box_that_is_given_as_scipys_bounds_gets_a_warning_or_a_refusal():
    class Paired(Bowl):
        def start(self, rng):
            return np.full(len(self.centre), 2.0)

        def box(self):
            return [(-5, 5), (0, 10), (0, 10)][: len(self.centre)]

    with pytest.warns(UserWarning, match="start of Paired lies outside its box.*not a pair for each variable"):
        mvfexp.run_one(instance=Paired((1, 1)), algorithm="random_search", max_evaluations=10)
    with pytest.raises(mvfexp.InputError, match="not a pair for each variable"):
        run(BLACK_BOXES["random_search"], Paired((1, 1, 1)), max_evaluations=10)


@pytest.mark.parametrize("rival", WALKERS)
def test_a_rival_beats_a_local_search_where_one_part_has_all_moves(rival):
    class Whole(Bare):
        def parts(self, signs):
            return [0]

        def moves(self, signs, part):
            return [(self.spins.saving(signs, each), (each,)) for each in range(len(signs))]

        def apply(self, signs, flips):
            return super().apply(signs, flips)[0], [0]

    instances = [Whole(Spins.numbered(number)) for number in range(3)]
    ends = [
        sum(run(each, one, max_evaluations=20_000).J for one in instances) for each in (RIVALS[rival], LOCAL_SEARCH)
    ]
    assert ends[0] < ends[1]


def test_restarts_go_on_when_a_random_start_repeats_itself_by_chance():
    def one_of_two(instance, rng):
        return [int(rng.choice([-1, 1]))] * 40

    assert run(RIVALS["multi_start"], Spins.numbered(1), one_of_two, max_evaluations=20_000).status == "budget"


def test_gains_of_the_wrong_sign_are_refused_under_a_large_constant():
    class Reversed(Spins):
        def moves(self, signs, part):
            yield -self.saving(signs, part), (part,)

    with pytest.raises(mvfexp.InputError, match="do not add up"):
        run(LOCAL_SEARCH, Reversed.numbered(1, offset=1e12))
