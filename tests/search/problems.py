"""Small problems as a user would write them, with optima that are known by other means."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

import mvfexp
from mvfexp.search.adapter import own_start
from mvfexp.search.local import descend
from mvfexp.search.run import execute


@dataclass(frozen=True)
class Spins(mvfexp.Problem):
    """Minimise offset + Σ weight · s_i · s_j over signs s. `apply` works in place."""

    near: list
    offset: float = 0.0

    @classmethod
    def generate(cls, rng, size=40, offset=0.0):
        near = [[] for _ in range(size)]
        for one, other in rng.integers(size, size=(2 * size, 2)).tolist():
            if one != other:
                weight = int(rng.integers(-9, 10))
                near[one].append((other, weight))
                near[other].append((one, weight))
        return cls(near, offset)

    def start(self, rng):
        return rng.choice([-1, 1], len(self.near)).tolist()

    def energy(self, signs):
        return sum(w * signs[i] * signs[j] for i, near in enumerate(self.near) for j, w in near) / 2

    def value(self, signs):
        return self.offset + self.energy(signs)

    def parts(self, signs):
        return range(len(signs))

    def moves(self, signs, part):
        """Flip the spin, or the spin and one of its neighbours."""
        alone = self.saving(signs, part)
        yield alone, (part,)
        for other in dict(self.near[part]):
            bond = sum(w for j, w in self.near[part] if j == other) * signs[part] * signs[other]
            yield alone + self.saving(signs, other) - 4 * bond, (part, other)

    def saving(self, signs, part):
        return 2 * signs[part] * sum(w * signs[j] for j, w in self.near[part])

    def apply(self, signs, flips):
        for part in flips:
            signs[part] = -signs[part]
        return signs, [other for part in flips for other, _ in self.near[part]]

    def perturb(self, signs, rng):
        for part in rng.integers(len(signs), size=4):
            signs[part] = -signs[part]
        return signs

    def box(self):
        return [-1] * len(self.near), 1

    def decode(self, point):
        return [1 if x > 0 else -1 for x in point]

    def measures(self, signs):
        return {"up": signs.count(1)}

    def optimum(self):
        values = [self.value(signs) for signs in product([-1, 1], repeat=len(self.near))]
        return max(values) if self.maximise else min(values)


class Mirrored(Spins):
    """The same search, as a maximisation of the opposite value."""

    maximise = True

    def value(self, signs):
        return -super().value(signs)


@dataclass(frozen=True)
class Bowl(mvfexp.Problem):
    """The squared distance from `centre`, less 7."""

    centre: tuple = (1.0, -2.0, 30.0)

    def start(self, rng):
        return rng.uniform(*self.box())

    def value(self, point):
        return float(np.sum((point - np.array(self.centre)) ** 2)) - 7

    def box(self):
        return np.array(self.centre) - 3, np.array(self.centre) + 5


def rules(pivoting="first_optimal", choice="first", list_update="complete", neighbourhood="own"):
    return {"neighbourhood": neighbourhood, "pivoting": pivoting, "choice": choice, "list_update": list_update}


LOCAL_SEARCH = partial(descend, **rules())


def run(algorithm, instance, start=own_start, **limits):
    return execute(algorithm, instance, start, np.random.default_rng(1), np.random.default_rng(2), **limits)
