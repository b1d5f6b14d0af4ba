"""`solve` beside CMA-ES and differential evolution, which set the advertising of 52 slots and the closing time."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import cma
import numpy as np
from scipy import optimize

from benchmarks.measuring import reference_policies, seconds_per_call, solve_afresh
from mvfexp import Instance
from mvfexp.museum.control.plans.encodings import dimension, evaluate
from mvfexp.museum.model.compiled import Floats

SIMULATIONS = 50_000
DIMENSION = dimension("slots", 52)
# The best controls lie on their bounds, which both optimisers reach only by clipping what lies a little outside.
MARGIN = 0.1


class Simulator:
    """The product's compiled simulator, so that neither optimiser waits for a slow objective."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.left, self.best_J = instance, SIMULATIONS, 0.0

    def losses(self, points: Floats) -> Floats:
        values = evaluate(self.instance.model, True, np.ascontiguousarray(np.clip(points, 0.0, 1.0)))[0]
        self.left -= len(points)
        self.best_J = max(self.best_J, values.max() * self.instance.units.benefit)
        return -values / self.instance.model.horizon


Optimiser = Callable[[Simulator, np.random.Generator], None]


# The defaults of both did best among the few settings tried on pulsing, ringing and settling.
def cma_es(
    simulator: Simulator, rng: np.random.Generator, mean: float = 0.4, step: float = 0.25, population: int = 100
) -> None:
    options = {"seed": np.nan, "verbose": -9, "signals_filename": "", "tolfun": 1e-9, "popsize": population}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    while simulator.left >= population:
        strategy = cma.CMAEvolutionStrategy([mean] * DIMENSION, step, options)
        while simulator.left >= population and not strategy.stop():
            points = np.array(strategy.ask())
            outside = np.sum((points - np.clip(points, 0.0, 1.0)) ** 2, axis=1)
            strategy.tell(list(points), (simulator.losses(points) + 1e-3 * outside).tolist())


def differential_evolution(
    simulator: Simulator,
    rng: np.random.Generator,
    strategy: str = "randtobest1bin",
    population: int = 50,
    recombination: float = 0.7,
) -> None:
    while simulator.left >= 2 * population:
        optimize.differential_evolution(
            lambda columns: simulator.losses(columns.T),
            [(-MARGIN, 1 + MARGIN)] * DIMENSION,
            strategy=strategy,
            init=rng.random((population, DIMENSION)),
            recombination=recombination,
            maxiter=simulator.left // population - 1,
            tol=1e-9,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )


def main() -> None:
    print(f"CPU seconds, and gaps to the reference policies. Each optimiser has {SIMULATIONS:,} simulations.")
    print(f"{'instance':<14}" + "".join(f"{title:>11}{'gap':>10}" for title in ("solve", "CMA-ES", "evolution")))
    rows = []
    for name, reference in reference_policies().items():
        solve = partial(solve_afresh, reference.instance)
        results = [(seconds_per_call(solve), solve().J)]
        results += [attempt(optimiser, reference.instance) for optimiser in (cma_es, differential_evolution)]
        rows.append([(seconds, 1 - J / reference.J) for seconds, J in results])
        print(f"{name:<14}" + "".join(f"{seconds:>11.3f}{gap:>10.1e}" for seconds, gap in rows[-1]))
    medians = [map(statistics.median, zip(*column, strict=True)) for column in zip(*rows, strict=True)]
    print(f"{'median':<14}" + "".join(f"{seconds:>11.3f}{gap:>10.1e}" for seconds, gap in medians))


def attempt(optimiser: Optimiser, instance: Instance) -> tuple[float, float]:
    """The seconds, and the best J."""
    simulator, started = Simulator(instance), time.process_time()
    optimiser(simulator, np.random.default_rng(0))
    return time.process_time() - started, simulator.best_J
