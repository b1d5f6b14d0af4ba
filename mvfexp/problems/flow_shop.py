"""The permutation flow shop: each job passes the machines in turn, and J is the time at which the last one ends.

A solution is the jobs in order, counted from 0.
"""

# mypy: allow-untyped-decorators

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numba
import numpy as np
from numpy.typing import NDArray

import mvfexp
from mvfexp.problems import taillard
from mvfexp.problems.reading import checked_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]
Order = NDArray[np.int64]


@numba.njit
def _ends(times: Floats, order: Order, backwards: bool) -> Floats:
    """Row k has the time at which each machine has done the first k jobs. `backwards`, all runs from the other end."""
    ends = np.zeros((len(order) + 1, times.shape[1]))
    for k in range(len(order)):
        job, end = order[-1 - k if backwards else k], 0.0
        for step in range(times.shape[1]):
            machine = times.shape[1] - 1 - step if backwards else step
            ends[k + 1, machine] = end = max(end, ends[k, machine]) + times[job, machine]
    return ends


@numba.njit
def _insertions(times: Floats, others: Order, job: int) -> Floats:
    """The makespan with the job at each place among the others, all in the time of three schedules (Taillard 1990)."""
    heads, tails, makespans = _ends(times, others, np.False_), _ends(times, others, np.True_), np.zeros(len(others) + 1)
    for place in range(len(makespans)):
        end = 0.0
        for machine in range(times.shape[1]):
            end = max(end, heads[place, machine]) + times[job, machine]
            makespans[place] = max(makespans[place], end + tails[len(others) - place, machine])
    return makespans


@numba.njit
def _shifts(times: Floats, order: Order, job: int) -> tuple[Floats, Order]:
    """The gain of moving the job to each other place, and the rows (its place, the other)."""
    here, others = 0, np.empty(len(order) - 1, np.int64)
    while order[here] != job:
        here += 1
    for row in range(len(others)):
        others[row] = order[row + (row >= here)]
    makespans, gains, shifts = (
        _insertions(times, others, job),
        np.empty(len(others)),
        np.empty((len(others), 2), np.int64),
    )
    for row in range(len(others)):
        there = row + (row >= here)
        gains[row], shifts[row, 0], shifts[row, 1] = makespans[here] - makespans[there], here, there
    return gains, shifts


@dataclass(eq=False)
class FlowShop(mvfexp.Problem):
    times: Floats  # a row for each job, and a column for each machine

    def __post_init__(self) -> None:
        self.times = times = np.array(self.times, float, order="C")
        if times.ndim != 2 or len(times) < 2 or not times.size or not np.all((times >= 0) & (times < 1e12)):
            raise mvfexp.InputError("times must have a row for each of two or more jobs, of numbers from 0 to 1e12.")
        # The first call compiles, and here no run's clock is running.
        FlowShop.moves(self, np.arange(len(times)), 0)

    @classmethod
    def generate(cls, rng: np.random.Generator, jobs: int = 50, machines: int = 10) -> Self:
        size = checked_size("jobs", jobs, 2, 10_000), checked_size("machines", machines, 1, 1000)
        return cls(rng.integers(1, 100, size).astype(float))

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(taillard.read_times(path))

    @classmethod
    def benchmark_instances(cls) -> dict[str, Callable[[], Self]]:
        return {shop.name: lambda shop=shop: cls(shop.times()) for shop in taillard.shops()}  # type: ignore[misc]

    def best_known(self) -> float | None:
        return taillard.best_makespan(self.times) if type(self).value is FlowShop.value else None

    def start(self, rng: np.random.Generator) -> Order:
        return rng.permutation(len(self.times))

    def value(self, order: Order) -> float:
        if not np.array_equal(np.sort(order), np.arange(len(self.times))):
            raise mvfexp.InputError(f"An order must hold each of the jobs 0 to {len(self.times) - 1} once.")
        return float(_ends(self.times, np.array(order, np.int64), False)[-1, -1])

    def parts(self, order: Order) -> range:
        return range(len(order))

    def moves(self, order: Order, job: int) -> mvfexp.Moves:
        return mvfexp.Moves(*_shifts(self.times, np.asarray(order, np.int64), job))

    def apply(self, order: Order, shift: tuple[int, int]) -> tuple[Order, set[int]]:
        """Any gain may change, but most likely those of the jobs around the two places."""
        jobs = np.asarray(order).tolist()
        jobs.insert(shift[1], jobs.pop(shift[0]))
        return np.array(jobs), {job for place in shift for job in jobs[max(place - 1, 0) : place + 2]}

    def perturb(self, order: Order, rng: np.random.Generator) -> Order:
        """Take out four jobs, and put each back at its best place, as in iterated greedy (Ruiz and Stützle 2007)."""
        places = rng.permutation(len(order))[:4]
        return self.with_inserted(np.delete(order, places), np.asarray(order)[places])

    def with_inserted(self, order: Order, jobs: Order) -> Order:
        """Each job in turn goes to the first of its best places. Each place costs an evaluation."""
        placed = order.tolist()
        for job in jobs.tolist():
            makespans = _insertions(self.times, np.array(placed, np.int64), job)
            mvfexp.count(len(makespans))
            placed.insert(makespans.argmin(), job)
        return np.array(placed)

    def features(self) -> dict[str, float]:
        return {"jobs": self.times.shape[0], "machines": self.times.shape[1]}

    def draw(self, order: Order, axes: "Axes") -> None:
        ends, times = _ends(self.times, np.array(order, np.int64), False)[1:], self.times[order]
        colours = [f"C{place}" for place in range(len(order))]
        for machine in range(times.shape[1]):
            bars = np.column_stack((ends[:, machine] - times[:, machine], times[:, machine]))
            axes.broken_barh(bars.tolist(), (machine + 0.6, 0.8), facecolors=colours)
        axes.set(xlabel="time", ylabel="machine", xlim=(0, None), ylim=(times.shape[1] + 0.5, 0.5))
        axes.locator_params(axis="y", integer=True)


def neh(instance: FlowShop, rng: np.random.Generator) -> Order:
    """The start of Nawaz, Enscore and Ham (1983): insert the jobs one by one, the longest first."""
    jobs = np.argsort(-instance.times.sum(axis=1), kind="stable")
    return instance.with_inserted(jobs[:1], jobs[1:])
