from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from mvfexp.search import choices
from mvfexp.search.parameters import check_parameters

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
