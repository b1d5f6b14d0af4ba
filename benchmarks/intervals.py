"""How often the 95% intervals hold the true mean: on a fixed number of instances, and where `precision` stops."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, default_rng

from mvfexp.stats.intervals import mean_estimate
from mvfexp.stats.significance import Floats
from mvfexp.stats.stopping import instances_after_next_round

STUDIES = 4000
SIZES = (2, 3, 4, 6, 10, 24, 50, 200)
TARGETS = (0.05, 0.02)
CAP = 2000


class Population(NamedTuple):
    """Of the logarithm of a ratio of efforts, over instances."""

    draw: Callable[[Generator, int], Floats]
    mean: float


def with_costly_runs(share: float, excess: float) -> Population:
    """Most instances scatter by 15%. On a share of them one variant's run is costlier, by `excess` on average."""

    def draw(rng: Generator, n: int) -> Floats:
        return rng.normal(0, 0.15, n) + (rng.random(n) < share) * rng.exponential(excess, n)

    return Population(draw, share * excess)


POPULATIONS = {
    "normal": Population(lambda rng, n: rng.normal(0, 0.2, n), 0.0),
    "heavy tails (t, 3 degrees)": Population(lambda rng, n: 0.12 * rng.standard_t(3, n), 0.0),
    "exponential": Population(lambda rng, n: rng.exponential(0.2, n), 0.2),
    "log-normal": Population(lambda rng, n: 0.1 * rng.lognormal(size=n), 0.1 * math.exp(0.5)),
    "1 run in 10 costly": with_costly_runs(0.1, 0.3),
    "1 run in 100 very costly": with_costly_runs(0.01, 2.0),
}


def coverage(population: Population, instances: int, studies: int = STUDIES) -> float:
    rng = default_rng(instances)
    estimates = (mean_estimate(population.draw(rng, instances)) for _ in range(studies))
    return sum(low <= population.mean <= high for _, low, high in estimates) / studies


def coverage_when_stopped(population: Population, target: float, studies: int = STUDIES) -> tuple[float, float]:
    """And the median number of instances at which a study stops."""
    rng = default_rng(0)
    covered, sizes = 0, []
    for _ in range(studies):
        sample, half_width = np.empty(0), math.inf
        while (wanted := instances_after_next_round(len(sample), half_width, target, CAP)) > len(sample):
            sample = np.append(sample, population.draw(rng, wanted - len(sample)))
            mean, low, high = mean_estimate(sample)
            half_width = math.expm1(max(high - mean, mean - low))
        covered += low <= population.mean <= high
        sizes.append(len(sample))
    return covered / studies, float(np.median(sizes))


def main() -> None:
    print(f"Percent covered in {STUDIES} studies; the aim is 95. In brackets, the median number of instances.")
    print(" | ".join(["instances", *map(str, SIZES), *(f"precision={target}" for target in TARGETS)]))
    for name, population in POPULATIONS.items():
        fixed = [f"{100 * coverage(population, size):.1f}" for size in SIZES]
        stopped = (coverage_when_stopped(population, target) for target in TARGETS)
        print(" | ".join([name, *fixed, *(f"{100 * share:.1f} ({size:.0f})" for share, size in stopped)]))
