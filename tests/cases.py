"""The reference cases, and seeded instances and starts."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import mvfexp
from mvfexp.museum.search import starts

REFERENCE = Path(__file__).parent / "reference"
BEST_KNOWN = {path.stem: json.loads(path.read_text()) for path in sorted((REFERENCE / "policies").glob("*.json"))}
NAMED = {name: mvfexp.Instance(**policy["instance"]) for name, policy in BEST_KNOWN.items()}


def reference_cases(name):
    return [json.loads(line) for line in (REFERENCE / f"{name}.jsonl").read_text().splitlines()]


def random_instance(seed):
    """From wider ranges than the product's generator has, with k = 0 and critical damping among them."""
    rng = np.random.default_rng(seed)

    def draw(low, high):
        return low * (high / low) ** rng.random()

    a_z = draw(0.08, 2)
    return mvfexp.Instance(
        alpha=draw(3, 15),
        k=(0, draw(0.5, 12), draw(0.5, 12), draw(10, 200))[seed % 4],
        gamma=2 * a_z**0.5 if seed % 7 == 0 else draw(0.1, 2),
        a_x=draw(0.1, 1.2),
        a_z=a_z,
        b=draw(0.1, 1.5),
        y0=draw(0.5, 4.8),
        y_bar=5,
        v_bar=draw(1, 15),
        T_bar=draw(6, 24),
    )


def scaled_instance(**parameters):
    return mvfexp.Instance(alpha=1, a_x=1, y_bar=1, **parameters)


def extreme_instance(seed, decades=5.99, longest=999):
    """Each dimensionless group is log-uniform over 10^±decades, which by default is its whole legal range."""
    rng = np.random.default_rng(seed)
    k, gamma, a_z, b, push = 10 ** rng.uniform(-decades, decades, 5)
    y0 = 10 ** rng.uniform(-decades, 0)
    # Half are long enough to reach the threshold with little advertising.
    span = longest / max(1, a_z) ** 0.5
    T_bar = max(1.01e-6, span * 10 ** rng.uniform(-2 if rng.random() < 0.5 else -decades - 2, 0))
    y0 = 1 - y0 if rng.random() < 0.2 else y0
    return scaled_instance(k=k, gamma=gamma, a_z=a_z, b=b, y0=y0, v_bar=push / b, T_bar=T_bar)


def random_start(seed, instance=None):
    return starts.random(instance or random_instance(seed), np.random.default_rng(seed))


def in_other_units(instance, time=7.0, visitors=1000.0, money=0.01):
    """The same exhibition, when each old unit is this many new ones. J is multiplied by `money`."""
    return replace(
        instance,
        alpha=instance.alpha * money / visitors,
        k=instance.k * money / visitors,
        gamma=instance.gamma / time,
        a_x=instance.a_x / time**2,
        a_z=instance.a_z / time**2,
        b=instance.b * visitors / (time * money),
        y0=instance.y0 * visitors / time,
        y_bar=instance.y_bar * visitors / time,
        v_bar=instance.v_bar * money / time,
        T_bar=instance.T_bar * time,
    )


def state(arc):
    return arc.x, arc.y, arc.z
