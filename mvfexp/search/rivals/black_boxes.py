"""Optimisers that know nothing of the problem but `run.box()`: CMA-ES, differential evolution and random search."""

import math
from typing import Annotated

import cma
import numpy as np
from numpy.random import Generator
from scipy import optimize, stats

from mvfexp.search.box import Box, Floats
from mvfexp.search.parameters import Between, Share
from mvfexp.search.requirements import requires
from mvfexp.search.run import Run

Sigma = Annotated[float, Between(1e-6, 1)]
Population = Annotated[int, Between(5, 10_000)]
CmaPopulation = Annotated[int, Between(4, 10_000)]

_BATCH = 256
# SciPy redraws a coordinate that leaves the box, so a margin is its only way to reach the box's faces.
_MARGIN = 0.1


@requires("box")
def cma_es(run: Run, mean: Share = 0.5, sigma: Sigma = 0.25, population: CmaPopulation = 16) -> None:
    """`mean` and `sigma` are shares of the box's sides."""
    with open_box(run) as box:
        restart_cma_es(box, run.rng, mean, sigma, population)


@requires("box")
def differential_evolution(run: Run, population: Population = 20, recombination: Share = 0.7) -> None:
    with open_box(run) as box:
        restart_evolution(box, run.rng, population, recombination)


@requires("box")
def random_search(run: Run, skew: Share = 0.0) -> None:
    with open_box(run) as box:
        draw_points(box, run.rng, skew)


def open_box(run: Run, **options: object) -> Box:
    run.require_budget("A black-box optimiser")
    return run.box(**options)


def restart_cma_es(box: Box, rng: Generator, mean: float, sigma: float, population: int) -> None:
    """From the `cma` package. Starts again with twice the population whenever it converges."""
    # With these the package draws from the run's stream, and neither reads nor writes a file.
    options = {"seed": math.nan, "verbose": -9, "signals_filename": "", "tolfun": 1e-9}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    if not box.is_scaled:  # ranks cannot be compared from one generation to the next
        options |= {"tolfunhist": 0, "tolstagnation": 0}
    while True:
        strategy = cma.CMAEvolutionStrategy([mean] * box.dimension, sigma, {**options, "popsize": int(population)})
        while not strategy.stop():
            points = strategy.ask()
            # Clipping reaches the faces, where an optimum often lies. The penalty keeps the mean near the box.
            inside = np.clip(points, 0.0, 1.0)
            losses, outside = box.losses(inside), np.sum((points - inside) ** 2, axis=1)
            if box.is_scaled:
                fitness = losses + 1e-3 * outside
            else:
                fitness = stats.rankdata(losses) / len(losses) + 0.03 * outside
            strategy.tell(points, fitness.tolist())
        population *= 2


def restart_evolution(box: Box, rng: Generator, population: int, recombination: float) -> None:
    """SciPy's strategy best1bin with dithering. Starts again whenever it converges."""

    def losses(columns: Floats) -> Floats:
        try:
            return box.losses(np.clip(columns.T, 0.0, 1.0))
        except (TypeError, ValueError) as error:
            raise _PastSciPyError(error) from None

    try:
        while True:
            optimize.differential_evolution(
                losses,
                [(-_MARGIN, 1 + _MARGIN)] * box.dimension,
                init=rng.random((int(population), box.dimension)),
                recombination=recombination,
                maxiter=10**9,
                # It is a share of the mean loss. Where that may hold any constant, only rounding is safe to ignore.
                tol=1e-9 if box.is_scaled else 1e-15,
                polish=False,
                vectorized=True,
                updating="deferred",
                rng=rng,
            )
    except _PastSciPyError as carrier:
        raise carrier.args[0] from None


class _PastSciPyError(Exception):
    """Carries an error of the problem's, which SciPy would replace with a complaint about maps."""


def draw_points(box: Box, rng: Generator, skew: float) -> None:
    """Independent draws: uniform or, with a `skew`, more often near `low`."""
    while True:
        box.losses(rng.random((_BATCH, box.dimension)) ** (1 + 4 * skew))
