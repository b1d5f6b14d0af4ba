import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mvfexp
from mvfexp.problems import weekly
from mvfexp.problems.weekly import Weekly
from tests.cases import BEST_KNOWN, NAMED

PULSING = NAMED["pulsing"].to_dict()


def exact_J(instance, plan):
    """By the closed forms, closing after the best week."""
    edges = np.linspace(0, instance.T_bar, len(plan) + 1)
    return max(mvfexp.simulate(instance, list(zip(edges, plan, strict=False)), T=T).J for T in edges[1:])


def errors(name, steps):
    instance = Weekly(**NAMED[name].to_dict(), steps=steps)
    plans = [instance.start(np.random.default_rng(seed)) for seed in range(10)]
    return np.array([abs(instance.value(plan) / exact_J(NAMED[name], plan) - 1) for plan in plans])


@pytest.mark.parametrize("name", NAMED)
def test_with_the_extras_off_J_tends_to_that_of_simulate(name):
    coarse, default, fine = (errors(name, steps) for steps in (16, Weekly.steps, 16_384))
    assert np.median(fine) < np.median(default) < np.median(coarse)
    # Over so long a horizon the model itself is chaotic: a change of 1e-9 in a plan moves the exact J by up to 4e-4.
    assert fine.max() < (2e-3 if name == "long_run" else 1e-5)


def test_the_error_at_the_default_step_is_as_the_manual_states():
    found = np.concatenate([errors(name, Weekly.steps) for name in NAMED])
    assert np.all(np.quantile(found, [0.5, 0.9, 1]) < [1e-4, 5e-3, 0.08])


@pytest.mark.parametrize("name", ["pulsing", "settling", "closes_early"])
@pytest.mark.slow
def test_a_searched_plan_stays_under_the_proved_bound(name):
    instance = Weekly(**NAMED[name].to_dict())
    found = [mvfexp.local_search(instance.start(np.random.default_rng(s)), instance=instance).J for s in range(3)]
    assert 0.9 * BEST_KNOWN[name]["J"] < max(found) <= mvfexp.certify(NAMED[name], gap=0.01, progress=False).value


def test_the_extras_change_the_equations_as_the_manual_says():
    p = Weekly(**PULSING, weeks=5, steps=100_000, budget=30, discount=0.02, response=0.7, rent=9, season=0.2)
    plan, length, cycle = np.array([4.0, 1, 0, 2, 3]), 26 / 5, 2 * math.pi / 26

    def rates(t, state, push):
        x, y, z, _ = state
        excess = max(0, y - 5)
        return y * (y < 5), -0.8 * excess + 0.9 * x - 0.3 * z + push, y * (y >= 5), 8 * y - 4 * excess

    state, so_far = np.array([0, 2, 0, 0]), [0]
    for week, v in enumerate(plan * 30 / (plan.sum() * length)):
        middle = (week + 0.5) * length
        push = 5 * (v / 5) ** 0.7 + 0.2 * 5 * cycle * math.cos(cycle * middle)
        state = solve_ivp(rates, (0, length), [*state[:3], 0], args=(push,), rtol=1e-9, atol=1e-9).y[:, -1]
        so_far.append(so_far[-1] + (state[3] - v * length - 9) * math.exp(-0.02 * middle))
    assert p.value(plan) == pytest.approx(max(so_far), rel=1e-5)
    assert 30 * (1 - 1e-9) < p.measures(plan)["spend"] <= 30


def test_the_spend_ends_when_the_exhibition_closes():
    instance = Weekly(**NAMED["closes_early"].to_dict(), weeks=12)
    assert instance.measures(np.full(12, 0.5)) == {"spend": pytest.approx(1), "open_weeks": 2}


@pytest.mark.parametrize("number", range(5))
def test_each_move_gains_what_it_says_and_keeps_the_limits(number):
    rng, instance = np.random.default_rng(number), Weekly.numbered(number)
    plan = instance.perturb(instance.decode(rng.uniform(*instance.box())), rng)
    for week in instance.parts(plan):
        for gain, move in instance.moves(plan, week):
            moved, reopened = instance.apply(plan.copy(), move)
            assert gain == instance.value(moved) - instance.value(plan)
            assert 0 <= moved.min() <= moved.max() <= instance.v_bar
            assert instance.measures(moved)["spend"] <= instance.budget
            assert set(reopened) == {week - 1, week, week + 1} & set(instance.parts(moved))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y0": 6}, "y0 = 6 must be below y_bar"),
        ({"budget": -1}, "budget = -1 must be a number"),
        ({"rent": math.nan}, "rent = nan"),
        ({"weeks": 2.5}, "weeks = 2.5 must be a whole number"),
        ({"response": "high"}, "response = 'high'"),
        ({"gamma": 100}, "steps = 64 is too few for this instance. Take 200 or more"),
    ],
)
@pytest.mark.slow
def test_a_bad_field_is_named(change, message):
    with pytest.raises(mvfexp.InputError, match=message):
        replace(Weekly(**PULSING), **change)


@pytest.mark.slow
def test_a_copy_with_another_field_and_equation_runs_from_a_users_folder(workspace, mvfexp_cli):
    source = Path(weekly.__file__).read_text(encoding="utf-8")
    source = source.replace("    maximise = True", "    shop: float = 0.0\n\n    maximise = True")
    workspace("my/shop.py", source.replace("p.alpha * y - p.k", "(p.alpha + p.shop) * y - p.k"))
    workspace("my/problem/shop.yaml", "_target_: shop.Weekly\n")
    study = ("instance=pulsing", "instance.shop=3", "sweep.algorithm=[local_search,cma_es]", "max_evaluations=500")

    finished = mvfexp_cli("--config-dir", "my", "problem=shop", *study, "n_jobs=1", "report=false")

    assert finished.returncode == 0, finished.stderr
    results, same = mvfexp.load_results("results/adhoc"), Weekly(**PULSING | {"alpha": 11})
    assert len(results.runs) == 2
    for run in results.runs.itertuples():
        assert pytest.approx(same.value(results.solution(run.run_id))) == run.J
