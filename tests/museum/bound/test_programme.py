"""The structured linear algebra and the interior point method, beside NumPy and HiGHS on the explicit matrix."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from mvfexp.museum.bound.interior_point import iterates
from mvfexp.museum.bound.programme import Programme
from mvfexp.museum.bound.refinement import coarsest_mesh, refined
from mvfexp.museum.bound.spline import Spline
from tests.cases import NAMED

MODEL = NAMED["pulsing"].exact_model
COARSEST = coarsest_mesh(MODEL)
FINER = refined(COARSEST, [np.ones(len(knots) - 1) for knots in COARSEST], 16)


def explicit(programme):
    return sparse.vstack([sparse.csr_array(programme.times(unit)[None]) for unit in np.eye(len(programme.costs))]).T


def test_the_transpose_and_the_factors_belong_to_the_same_matrix():
    programme, rng = Programme(MODEL, FINER), np.random.default_rng(0)
    matrix = explicit(programme)
    weights, x = rng.random(matrix.shape[0]), rng.random(matrix.shape[1])
    assert programme.transposed_times(weights) == pytest.approx(matrix.T @ weights)
    assert programme.factorise(weights).solve(matrix.T @ (weights * (matrix @ x))) == pytest.approx(x, abs=1e-8)


def test_the_iterates_stay_feasible_and_reach_the_optimum_of_highs():
    programme = Programme(MODEL, COARSEST)
    limits = programme.slacks(np.zeros_like(programme.costs))
    optimum = linprog(programme.costs, -explicit(programme), limits).fun
    start = Spline(COARSEST, np.zeros(COARSEST.shape)).lifted(10)
    for point in iterates(programme, start.coefficients.ravel()):
        assert programme.slacks(point.x).min() > 0
        if point.slacks @ point.weights < 1e-6:
            break
    assert programme.costs @ point.x == pytest.approx(optimum, rel=1e-6)


def test_a_spline_is_the_same_function_on_a_finer_mesh():
    spline = Spline(COARSEST, np.random.default_rng(0).random(COARSEST.shape))
    assert FINER.cells == 16
    assert spline.on(FINER).at_opening(MODEL) == pytest.approx(spline.at_opening(MODEL))
