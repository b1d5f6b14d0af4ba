import math
from dataclasses import replace

import pytest

import mvfexp
from mvfexp.control.tail import solve_tail
from mvfexp.model.rows import VALUE
from tests.cases import BEST_KNOWN, NAMED, in_other_units, random_instance
from tests.oracle import check


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("units", [(1, 1, 1), (7, 1000, 0.01), (1e-3, 1e-2, 1e6)])
def test_solve_reaches_the_reference_policy_in_any_units(name, units):
    policy = mvfexp.solve(in_other_units(NAMED[name], *units))
    check(policy)
    assert BEST_KNOWN[name]["J"] * (1 - 1e-6) <= policy.J / units[2]


@pytest.mark.parametrize("seed", range(16))
def test_neither_a_finer_grid_nor_a_search_beats_solve(seed):
    instance = random_instance(seed)
    best, model = mvfexp.solve(instance), instance._model
    check(best)
    finer = solve_tail(model, (model.horizon, model.y0, 0.0), fineness=2)[:, VALUE].sum() * instance._units.benefit
    searched = mvfexp.local_search(best, "reputation_preserving", max_evaluations=100_000).policy.J
    assert max(finer, searched) <= best.J * (1 + 1e-6)


@pytest.mark.parametrize("name", ["pulsing", "finale", "long_run"])
def test_the_tail_from_any_transition_reaches_the_reference_policy(name):
    """Bellman's principle: what is left of a best policy is the best tail from there."""
    reference = mvfexp.Policy.from_dict(BEST_KNOWN[name])
    model, rows = reference.instance._model, reference._rows
    for row in [row for row in range(1, len(rows)) if rows[row, 2] != rows[row - 1, 2]]:
        tail = solve_tail(model, (model.horizon - rows[row, 0], 1.0, rows[row, 5]))
        assert tail[:, VALUE].sum() >= rows[row:, VALUE].sum() - 1e-7 * model.horizon


def test_with_no_time_to_reach_the_threshold_nothing_is_spent():
    instance = replace(NAMED["costly_ads"], T_bar=0.5)
    rate = math.sqrt(instance.a_x)
    assert pytest.approx(instance.alpha * instance.y0 * math.sinh(rate * 0.5) / rate) == mvfexp.solve(instance).J


def test_where_free_cycles_cost_less_than_a_hold_the_best_policy_coasts():
    instance = replace(NAMED["overdamped"], b=0.05, k=7)
    best = mvfexp.solve(instance)
    assert len(best.epochs) > 100
    assert mvfexp.simulate(instance, 0).J * (1 - 1e-7) <= best.J


def test_solve_takes_only_an_instance():
    with pytest.raises(ValueError, match=r"must be an mvfexp\.Instance, not str"):
        mvfexp.solve("pulsing")
