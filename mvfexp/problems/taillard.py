"""Taillard's flow shops (1993): his 120 instances with their best known makespans, and his format of files."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvfexp import InputError
from mvfexp.problems.reading import rows_of

_MODULUS = 2**31 - 1


class Shop(NamedTuple):
    name: str
    jobs: int
    machines: int
    seed: int
    best_known: int

    def times(self) -> NDArray[np.float64]:
        """A row for each job. His generator fills them machine by machine."""
        seed, times = self.seed, []
        for _ in range(self.jobs * self.machines):
            seed = 16807 * seed % _MODULUS
            times.append(1 + 99 * seed // _MODULUS)
        return np.array(times, float).reshape(self.machines, self.jobs).T


@cache
def shops() -> list[Shop]:
    _, *rows = csv.reader(Path(__file__).with_suffix(".csv").read_text(encoding="utf-8").splitlines())
    return [Shop(name, *map(int, numbers)) for name, *numbers in rows]


def best_makespan(times: NDArray[np.float64]) -> int | None:
    """If these are the times of one of the 120. The bound in a file's header may be long out of date."""
    alike = (shop for shop in shops() if (shop.jobs, shop.machines) == times.shape)
    return next((shop.best_known for shop in alike if np.array_equal(shop.times(), times)), None)


def read_times(path: Path) -> NDArray[np.float64]:
    """The first line of numbers begins with those of jobs and machines. Then comes a line for each machine."""
    (first, header), *rows = rows_of(path, labels=("number of jobs", "processing times")).items()
    if len(header) < 2:
        raise InputError(f"{path}, line {first}: expected the number of jobs and that of machines.")
    jobs, machines = header[:2]
    for machine, (number, row) in enumerate(rows, start=1):
        if machine > machines:
            raise InputError(
                f"{path}, line {number}: more follows the {machines:g} machines. Give each instance a file of its own."
            )
        if len(row) != jobs:
            raise InputError(f"{path}, line {number}: expected a machine's times for {jobs:g} jobs, not {len(row)}.")
    if len(rows) != machines:
        raise InputError(f"{path}, line {first}: it announces {machines:g} machines, but {len(rows)} follow.")
    return np.array([row for _, row in rows]).T
