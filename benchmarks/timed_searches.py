"""A script that times whichever mvfexp is on its path. It uses only what the first release has too."""

import gc
import sys
import time

import numpy as np

import mvfexp
from mvfexp.search import starts

INSTANCES = 40
HORIZONS = (80.0, 800.0)
VARIANTS = (
    ("best", "first"),
    ("first_optimal", "first"),
    ("first_better", "first"),
    ("first_optimal", "random_uniform"),
)


def main() -> None:
    """Answers each line of input, a start's number and a variant's, with the search's seconds and subproblems."""
    cases = [starts.random(mvfexp.generate_instance(n), np.random.default_rng(n)) for n in range(1, INSTANCES + 1)]
    cases += map(long_start, HORIZONS)
    for line in sys.stdin:
        case, variant = map(int, line.split())
        start, (pivoting, choice) = cases[case], VARIANTS[variant]
        # This builds the value table, which is no part of a search.
        mvfexp.local_search(start, max_iterations=0)
        gc.freeze()
        started = time.process_time()
        result = mvfexp.local_search(start, pivoting=pivoting, choice=choice, tolerance=1e-6)
        print(time.process_time() - started, result.subproblems, flush=True)


def long_start(horizon: float) -> mvfexp.Policy:
    """On `pulsing`, with enough advertising that the exhibition never empties."""
    instance = mvfexp.Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=5, T_bar=horizon)
    times = np.arange(0, horizon, 2.0)
    rates = np.random.default_rng(0).uniform(0.3, 0.6, len(times)) * instance.v_bar
    return mvfexp.simulate(instance, list(zip(times.tolist(), rates.tolist(), strict=True)))


if __name__ == "__main__":
    main()
