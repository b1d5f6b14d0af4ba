import copy
import operator
import random
from functools import partial
from types import SimpleNamespace
from typing import Annotated

import numpy as np
import pytest
from scipy import stats

import mvfexp
from mvfexp.search import choices
from mvfexp.search.parameters import Between, check_parameters
from mvfexp.search.rivals.restarts import multi_start
from tests.cases import NAMED, random_start
from tests.search.test_rivals import RULES, run

CYCLE, EPOCH = SimpleNamespace(is_cycle=True), SimpleNamespace(is_cycle=False)


@pytest.mark.parametrize(
    ("candidates", "positions"),
    [([CYCLE, CYCLE, EPOCH], (0, 2, 1)), ([CYCLE, CYCLE], (0, 1, 1)), ([EPOCH], (0, 0, 0))],
)
def test_the_deterministic_rules(candidates, positions):
    assert tuple(rule(candidates, None) for rule in (choices.first, choices.last, choices.last_cycle)) == positions


@pytest.mark.parametrize(
    ("rule", "parameters", "weights"),
    [
        (choices.random_uniform, {}, [1, 1, 1, 1, 1]),
        (choices.random_early, {}, [16, 8, 4, 2, 1]),
        (choices.random_late, {}, [1, 2, 4, 8, 16]),
        (choices.random_early, {"p": 0.1}, [1, 0.9, 0.81, 0.729, 0.6561]),
        (choices.random_beta, {"a": 2, "b": 1}, [1, 3, 5, 7, 9]),
    ],
)
def test_a_random_rule_follows_its_distribution(rule, parameters, weights):
    rng, draws = np.random.default_rng(0), 20_000
    counts = np.bincount([rule([CYCLE] * 5, rng, **parameters) for _ in range(draws)], minlength=5)
    assert stats.chisquare(counts, draws * np.divide(weights, sum(weights))).pvalue > 0.01


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"p": 0}, "p = 0 must be between"), ({"p": "half"}, "p = 'half'"), ({"q": 0.5}, "no parameter 'q'.*: p")],
)
def test_a_rules_parameters_are_checked(parameters, message):
    with pytest.raises(ValueError, match=message):
        check_parameters(choices.random_early, parameters)


class Waited:
    """`oldest` as a user would write it, with a memory of when each interval was first seen."""

    def __init__(self, finals_first: Annotated[int, Between(0, 1)] = 1):
        self.finals_first, self.seen, self.steps = finals_first, {}, []

    def __call__(self, candidates, rng):
        for interval in candidates:
            self.seen.setdefault(interval, len(self.seen))
        finals = [interval for interval in candidates if interval.is_final]
        cycles = sorted((interval for interval in candidates if not interval.is_final), key=self.seen.get)
        return candidates.index((finals + cycles if self.finals_first else cycles + finals)[0])

    def observe(self, step):
        self.steps.append((step.interval.start_time, step.gain, step.evaluations))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("name", "by_hand"), [("oldest", Waited), ("oldest_cycle", partial(Waited, finals_first=0))])
def test_the_oldest_rules_follow_their_definitions(name, by_hand, seed):
    def on_a_copy(candidates, rng):
        return choices.CHOICES[name](list(candidates), rng)

    search = partial(mvfexp.local_search, random_start(seed), pivoting=("first_optimal", "first_better")[seed % 2])
    ours, *others = (search(choice=choice, tolerance=1e-6).steps for choice in (name, by_hand, on_a_copy))
    assert all(ours.equals(other) for other in others)


@pytest.mark.parametrize("budget", [None, 150])
def test_an_object_is_used_as_it_is_and_observes_every_step(budget):
    rule = Waited()
    result = mvfexp.local_search(random_start(0, NAMED["pulsing"]), choice=rule, max_evaluations=budget)
    assert rule.steps == list(result.steps[["start_time", "gain", "evaluations"]].itertuples(index=False))
    assert len(rule.steps) == result.subproblems > 0


def test_a_class_is_built_anew_for_each_search():
    built = []

    class Counted(Waited):
        def __init__(self):
            super().__init__()
            built.append(self)

    rules = RULES | {"neighbourhood": "cycle_preserving", "choice": choices.as_rule(Counted)}
    result = run(partial(multi_start, **rules), "pulsing", 20_000)
    assert len(built) > 1
    assert sum(len(rule.steps) for rule in built) == result.subproblems


def test_an_algorithm_may_call_a_class_as_it_would_a_function():
    start, choice = random_start(0, NAMED["pulsing"]), choices.as_rule(partial(Waited, finals_first=1))
    called = mvfexp.local_search(start, choice=lambda candidates, rng: choice(candidates, rng))
    assert called.steps.equals(mvfexp.local_search(start, choice="oldest").steps)


def test_a_class_has_its_parameters_checked_and_must_be_callable():
    with pytest.raises(mvfexp.InputError, match=r"Waited has no parameter 'final_first'.*Did you mean 'finals_first'"):
        check_parameters(Waited, {"final_first": 1})
    with pytest.raises(mvfexp.InputError, match="finals_first = 2 must be between"):
        check_parameters(Waited, {"finals_first": 2})
    with pytest.raises(mvfexp.InputError, match="SimpleNamespace needs a method __call__"):
        mvfexp.local_search(random_start(0), choice=SimpleNamespace)


MUTATIONS = {
    "random.shuffle": lambda candidates, rng: random.Random(0).shuffle(candidates),
    "np.random.shuffle": lambda candidates, rng: np.random.RandomState(0).shuffle(candidates),
    "rng.shuffle": lambda candidates, rng: rng.shuffle(candidates),
    "sort": lambda candidates, rng: candidates.sort(key=lambda interval: interval.duration),
    "reverse": lambda candidates, rng: candidates.reverse(),
    "pop": lambda candidates, rng: candidates.pop(),
    "clear": lambda candidates, rng: candidates.clear(),
    "remove": lambda candidates, rng: candidates.remove(candidates[0]),
    "append": lambda candidates, rng: candidates.append(None),
    "extend": lambda candidates, rng: candidates.extend([None]),
    "insert": lambda candidates, rng: candidates.insert(0, None),
    "assign": lambda candidates, rng: operator.setitem(candidates, slice(None), []),
    "del": lambda candidates, rng: operator.delitem(candidates, 0),
    "+=": lambda candidates, rng: operator.iadd(candidates, [None]),
    "*=": lambda candidates, rng: operator.imul(candidates, 2),
}


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_the_candidates_are_read_only(mutation):
    with pytest.raises(mvfexp.InputError, match="read-only"):
        mvfexp.local_search(random_start(0, NAMED["pulsing"]), choice=MUTATIONS[mutation])


def test_the_candidates_read_as_a_list_and_its_copies_are_free_to_change():
    def last_by_detours(candidates, rng):
        copies = candidates[:], candidates + [], [] + candidates, candidates.copy(), copy.copy(candidates)  # noqa: RUF005
        for each in copies:
            assert each == candidates
            each.reverse()
        assert rng.choice(candidates) in candidates
        return candidates.index(sorted(copies[0], key=lambda interval: interval.start_time)[-1])

    start = random_start(0, NAMED["short_run"])
    assert mvfexp.local_search(start, choice=last_by_detours).policy == mvfexp.local_search(start, choice="last").policy
