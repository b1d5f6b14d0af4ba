"""A problem whose instances differ in size, and two algorithms that use all of a budget."""

from dataclasses import dataclass

import mvfexp


@dataclass
class Sized(mvfexp.Problem):
    jobs: int
    kind: str = "plain"

    @classmethod
    def generate(cls, rng):
        return cls(int(rng.choice([2, 10])))

    def start(self, rng):
        return 1000

    def value(self, solution):
        return solution

    def features(self):
        return {"machines": 3, "nothing": 0}


def steady(run):
    for step in range(1, 999):
        run.offer(1000 - step)


def slow(run):
    for step in range(1, 999):
        run.offer(1000 - step // 2)
