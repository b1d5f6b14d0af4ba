"""Choose each rival's setting from a grid, on instances that no reported study uses: `python -m benchmarks.tuning`."""

import inspect
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import mvfexp
from mvfexp.search import choices, list_updates, neighbourhoods, pivoting, starts
from mvfexp.search.rivals.annealing import simulated_annealing
from mvfexp.search.rivals.black_box import random_search
from mvfexp.search.rivals.cma_es import cma_es
from mvfexp.search.rivals.evolution import differential_evolution
from mvfexp.search.rivals.restarts import iterated_local_search
from mvfexp.search.run import execute
from mvfexp.search.warmup import compile_kernels

SEEDS = range(1001, 1013)
BUDGET = 200_000
# Gaps below this count as equal, so that one lucky instance does not decide.
FLOOR = 1e-4

Rival = Callable[..., None]
GRIDS: list[tuple[Rival, dict[str, list[Any]]]] = [
    (iterated_local_search, {"strength": [0.1, 0.3, 0.6, 1.0]}),
    (simulated_annealing, {"temperature": [1e-5, 1e-4, 1e-3], "hot_share": [0.3, 0.7]}),
    (cma_es, {"encoding": ["slots"], "size": [24, 48, 72], "mean": [0.2, 0.4], "population": [16, 48]}),
    (cma_es, {"encoding": ["epochs"], "size": [12, 24], "sigma": [0.15, 0.3], "population": [16, 48]}),
    (
        differential_evolution,
        {"encoding": ["slots"], "size": [24, 48], "population": [20, 50], "recombination": [0.4, 0.9]},
    ),
    (
        differential_evolution,
        {"encoding": ["epochs"], "size": [12, 24], "population": [20, 50], "recombination": [0.4, 0.9]},
    ),
    (random_search, {"encoding": ["slots"], "size": [6, 12, 24], "skew": [0.0, 0.25, 0.75]}),
    (random_search, {"encoding": ["epochs"], "size": [6, 12, 24], "skew": [0.0, 0.25]}),
]
LOCAL_SEARCH = {"pivoting": pivoting.first_optimal, "choice": choices.first, "list_update": list_updates.CompleteList}


def main() -> None:
    compile_kernels()
    with Parallel(n_jobs=-1) as parallel:
        for rival, grid in GRIDS:
            settings = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
            gaps = np.array(parallel(delayed(log_gaps)(rival, settings, seed) for seed in SEEDS))
            print(f"{rival.__name__}: geometric mean gap, best first")
            for score, index in sorted(zip(np.exp(gaps.mean(axis=0)), range(len(settings)), strict=True)):
                print(f"  {score:8.3%}  {settings[index]}", flush=True)


def log_gaps(rival: Rival, settings: list[dict[str, Any]], seed: int) -> list[float]:
    """For each setting. A rival that takes a neighbourhood is averaged over the two that the study gives it."""
    instance = mvfexp.generate_instance(seed)
    best_known, takes = mvfexp.solve(instance).J, inspect.signature(rival).parameters
    rival = partial(rival, **{name: rule for name, rule in LOCAL_SEARCH.items() if name in takes})
    rules = (neighbourhoods.cycle_preserving, neighbourhoods.reputation_preserving)
    forms = [partial(rival, neighbourhood=rule) for rule in rules] if "neighbourhood" in takes else [rival]

    def log_gap(algorithm: Rival) -> float:
        streams = np.random.default_rng(seed).spawn(2)
        result = execute(algorithm, instance, starts.random, *streams, max_evaluations=BUDGET, tolerance=1e-6)
        return float(np.log(max(1 - result.policy.J / best_known, FLOOR)))

    return [float(np.mean([log_gap(partial(form, **setting)) for form in forms])) for setting in settings]


if __name__ == "__main__":
    main()
