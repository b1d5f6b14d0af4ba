"""The local search on a problem of parts and moves, against a loop written from the definition."""

import math
from functools import partial
from itertools import product

import numpy as np
import pytest

import mvfexp
from mvfexp.search import improvable, parts
from mvfexp.search.choices import CHOICES
from mvfexp.search.list_updates import PaperList
from mvfexp.search.local import descend
from tests.search.problems import LOCAL_SEARCH, Mirrored, Spins, rules, run

PICKS = {"first": min, "last": max, "last_cycle": max, "oldest": lambda waiting: waiting[0]}
PICKS["oldest_cycle"] = PICKS["oldest"]
PICKS["middle"] = lambda waiting: sorted(waiting)[len(waiting) // 2]


def middle(candidates, rng):
    return len(candidates) // 2


def by_definition(instance, signs, pivoting, pick, list_update):
    """The solution, the parts in the order of examination, and the evaluations."""
    signs, order, evaluations, has_moved = list(signs), [], 1, True
    while has_moved:
        waiting, has_moved = list(range(len(signs))), False
        while waiting:
            waiting.remove(part := pick(waiting))
            order.append(part)
            found = []
            for gain, move in instance.moves(signs, part):
                evaluations += 1
                found += [(gain, move)] if gain > 0 else []
                if found and pivoting == "first_better":
                    break
            if found:
                signs, again = instance.apply(signs, max(found, key=lambda pair: pair[0])[1])
                waiting += [each for each in sorted(set(again)) if each not in waiting]
                has_moved = list_update == "complete"
    return signs, order, evaluations


@pytest.fixture(params=[1024, 3], ids=["one block", "many blocks"])
def _block_size(request, monkeypatch):
    monkeypatch.setattr(improvable, "_BLOCK", request.param)


@pytest.mark.usefixtures("_block_size")
@pytest.mark.parametrize(
    ("pivoting", "choice", "list_update"),
    list(product(("first_optimal", "first_better"), PICKS, ("paper", "complete"))),
)
def test_a_search_follows_the_definition(pivoting, choice, list_update):
    for kind, number in ((Spins, 1), (Mirrored, 2)):
        instance = kind.numbered(number)
        result = run(partial(descend, **rules(pivoting, CHOICES.get(choice, middle), list_update)), instance)
        signs, order, evaluations = by_definition(instance, result.start, pivoting, PICKS[choice], list_update)
        assert (result.solution, list(result.steps["part"]), result.evaluations) == (signs, order, evaluations)
        assert (result.J, result.subproblems) == (instance.value(signs), len(order))
        assert result.status == {"paper": "list_empty", "complete": "local_optimum"}[list_update]


@pytest.mark.usefixtures("_block_size")
def test_the_list_reads_as_a_sorted_list_through_any_changes():
    rng, listed, plain = np.random.default_rng(0), PaperList([]), {}
    for part in rng.integers(60, size=3000).tolist():
        if rng.random() < 0.5:
            listed.add(part), plain.setdefault(part)
        else:
            listed.discard(part), plain.pop(part, None)
        expected = sorted(plain)
        assert (listed.candidates, list(listed.candidates.by_age)) == (expected, list(plain))
        for position in rng.integers(-len(expected), len(expected), size=2) if expected else ():
            assert listed.candidates[position] == expected[position]
            assert listed.candidates.index(expected[position]) == position % len(expected)
    for position in (len(plain), -len(plain) - 1):
        with pytest.raises(IndexError):
            listed.candidates[position]


@pytest.mark.parametrize("list_update", ["paper", "complete"])
def test_best_takes_the_largest_gain_of_all_at_each_move(list_update):
    class Thorough(Spins):
        def apply(self, signs, flips):
            return super().apply(signs, flips)[0], range(len(signs))

    instance = Thorough.numbered(3)
    result = run(partial(descend, **rules("best", None, list_update)), instance)
    signs, values = list(result.start), [instance.value(result.start)]
    while True:
        gain, move = max((pair for part in range(40) for pair in instance.moves(signs, part)), key=lambda pair: pair[0])
        if gain <= 0:
            break
        values.append(instance.value(instance.apply(signs, move)[0]))
    assert [row.J for row in result.trace] == values


@pytest.mark.parametrize(("pivoting", "choice"), [("best", None), *product(("first_better",), CHOICES)])
def test_every_rule_ends_where_no_move_gains_although_apply_names_too_few_parts(pivoting, choice):
    instance = Spins.numbered(4, offset=-1000.0)
    result = run(partial(descend, **rules(pivoting, choice)), instance)
    assert result.J == instance.value(result.solution) < instance.value(result.start)
    assert max(gain for part in range(40) for gain, _ in instance.moves(result.solution, part)) <= 0


@pytest.mark.parametrize("pivoting", ["best", "first_optimal", "first_better"])
def test_a_budget_cuts_the_same_search_short(pivoting):
    search, instance = partial(descend, **rules(pivoting)), Spins.numbered(5)
    trace = run(search, instance).trace
    for budget in (1, 2, trace[3].evaluations - 1, trace[3].evaluations, trace[-1].evaluations):
        cut = run(search, instance, max_evaluations=budget)
        assert (cut.status, cut.evaluations) == ("budget", budget)
        assert cut.J == instance.value(cut.solution) == [row.J for row in trace if row.evaluations <= budget][-1]


def test_moves_that_never_end_are_stopped_by_the_budget():
    class Endless(Spins):
        def moves(self, signs, part):
            while True:
                yield 0, ()

    assert run(LOCAL_SEARCH, Endless.numbered(1), max_evaluations=500).evaluations == 500


def test_a_users_neighbourhood_list_and_rule_with_memory_work_on_any_problem():
    def single_flips(instance, signs, part):
        yield instance.saving(signs, part), (part,)

    class OnePass(mvfexp.Improvable):
        def update(self, change):
            for part in change.gone:
                self.discard(part)

    class Watching:
        def __init__(self):
            self.seen = []

        def __call__(self, candidates, rng):
            return 0

        def observe(self, step):
            self.seen.append((step.part, step.gain, step.evaluations))

    rule, instance = Watching(), Spins.numbered(6)
    result = run(partial(descend, **rules(choice=rule, list_update=OnePass, neighbourhood=single_flips)), instance)
    assert [(part, cost) for part, _, cost in rule.seen] == [(part, 1) for part in range(40)]
    assert [gain for _, gain, _ in rule.seen] == list(result.steps["gain"])
    assert result.steps["gain"].sum() == instance.value(result.start) - instance.value(result.solution) > 0


def test_a_start_is_never_changed_in_place():
    shared = [1] * 40
    instance = Spins.numbered(7)
    assert run(LOCAL_SEARCH, instance, lambda instance, rng: shared).solution != shared == [1] * 40
    assert mvfexp.local_search(shared, instance=instance).start == shared == [1] * 40


def test_only_the_first_steps_are_logged_but_all_are_counted(monkeypatch):
    whole = run(LOCAL_SEARCH, Spins.numbered(1))
    monkeypatch.setattr(parts, "MOST_LOGGED_STEPS", 30)
    result = run(LOCAL_SEARCH, Spins.numbered(1))
    assert result.subproblems == whole.subproblems > 30
    assert result.steps.equals(whole.steps[:30])


def with_method(name, method, base=Spins):
    return type("Mine", (base,), {name: method}).numbered(1)


MISTAKES = {
    "half gains": ("moves", lambda self, s, part: [(self.saving(s, part) / 2, (part,))], "`moves` gave do not add up"),
    "wrong sign": ("moves", lambda self, s, part: [(-self.saving(s, part), (part,))], "`moves` gave do not add up"),
    "always gains": ("moves", lambda self, s, part: [(1.0, (part,))], "`moves` gave do not add up"),
    "NaN gain": ("moves", lambda self, s, part: [(math.nan, (part,)), (1.0, (part,))], "`moves` gave the gain nan"),
    "no pair": ("moves", lambda self, s, part: [1.0], "`moves` must yield pairs"),
    "no yield": ("moves", lambda self, s, part: None, "`moves` must yield pairs"),
    "no parts": ("apply", lambda self, s, move: s, r"`apply` must return \(solution"),
    "mixed keys": ("parts", lambda self, s: [1, "a"], "`parts` must give keys"),
    "NaN value": ("value", lambda self, s: math.nan, r"Mine.value gave NaN"),
    "no value": ("value", lambda self, s: None, r"Mine.value gave None"),
    "infinite start": ("value", lambda self, s: math.inf, "a start needs a finite one"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_in_the_problem_fails_the_run_by_name(mistake):
    name, method, message = MISTAKES[mistake]
    with pytest.raises(mvfexp.InputError, match=message):
        run(LOCAL_SEARCH, with_method(name, method))


@pytest.mark.parametrize("extra", [lambda: 0, range(3)], ids=["cannot be copied", "is no plain value"])
def test_a_solution_that_cannot_be_stored_fails_the_run(extra):
    class Keeping(mvfexp.Problem):
        def start(self, rng):
            return [1, extra]

        def value(self, solution):
            return 0

    with pytest.raises(mvfexp.InputError, match=r"The solution cannot be stored: .* is a (function|range)"):
        run(lambda run: None, Keeping())


def test_an_error_of_the_problems_own_keeps_its_traceback():
    def moves(self, signs, part):
        yield int("mine"), ()

    with pytest.raises(ValueError, match="invalid literal") as caught:
        run(LOCAL_SEARCH, with_method("moves", moves))
    assert caught.traceback[-1].name == "moves"
