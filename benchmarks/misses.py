"""How often `solve` is beaten away from the instances it was tuned on: by a grid twice as fine, or by a search."""

import math
from collections.abc import Callable

import numpy as np

import mvfexp
from benchmarks.measuring import random_start
from mvfexp.museum.control.tail.solve import solve_tail

SEEDS = range(4001, 4151)
ALLOWED_GAP = 1e-6
SEARCH_EVALUATIONS = 20_000


def main() -> None:
    families: dict[str, Callable[[int], mvfexp.Instance]] = {
        "generated": mvfexp.generate_instance,
        "near ties": with_near_ties,
        "each group over 1e-5 to 1e5": from_wide_ranges,
    }
    for name, family in families.items():
        gaps = {seed: gap(family(seed), seed) for seed in SEEDS}
        beaten = {seed: f"{each:.0e}" for seed, each in gaps.items() if each > ALLOWED_GAP}
        print(f"{name}: beaten by over {ALLOWED_GAP:g} on {len(beaten)} of {len(gaps)}; gaps by seed: {beaten}")


def gap(instance: mvfexp.Instance, seed: int) -> float:
    model = instance.model
    finer = mvfexp.Policy(instance, solve_tail(model, (model.horizon, model.y0, 0.0), fineness=2))
    searched = mvfexp.local_search(random_start(instance, seed), max_evaluations=SEARCH_EVALUATIONS).policy
    return 1 - mvfexp.solve(instance).J / max(finer.J, searched.J)


def with_near_ties(seed: int) -> mvfexp.Instance:
    """Keeping a small oscillation going earns about what a rest does, so many plans come within a hair of the best."""
    rng = np.random.default_rng(seed)
    while True:
        k = 0.0 if rng.random() < 0.4 else rng.random()
        gamma, a_z, cost = draw(rng, 0.1, 2), draw(rng, 0.1, 1.2), draw(rng, 0.1, 4)
        if -0.1 < 1 - k - a_z**2 - cost * gamma < 0.3:
            return scaled(k, gamma, a_z, cost, draw(rng, 0.1, 3), draw(rng, 0.1, 0.9), draw(rng, 5, 25))


def from_wide_ranges(seed: int) -> mvfexp.Instance:
    rng = np.random.default_rng([seed, 1])
    k, gamma, a_z, cost, push = (draw(rng, 1e-5, 1e5) for _ in range(5))
    return scaled(k, gamma, a_z, cost, push, draw(rng, 1e-5, 1), draw(rng, 0.03, 30) / math.sqrt(max(1, a_z)))


def scaled(k: float, gamma: float, a_z: float, cost: float, push: float, y0: float, T_bar: float) -> mvfexp.Instance:
    return mvfexp.Instance(1, k, gamma, 1, a_z, 1 / cost, y0, 1, push * cost, T_bar)


def draw(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())
