"""A search on a user's problem with cheap moves, beside a bare loop that was written by hand for it."""

import time
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import mvfexp
from mvfexp.search.local import descend
from mvfexp.search.run import execute

REPEATS = 15


@dataclass(frozen=True)
class Cut(mvfexp.Problem):
    """The largest cut of a random graph with three edges a vertex. A move sends a vertex to the other side."""

    neighbours: list[list[int]]
    maximise = True

    @classmethod
    def generate(cls, rng: np.random.Generator, size: int = 1000) -> "Cut":
        neighbours: list[list[int]] = [[] for _ in range(size)]
        for one, other in rng.integers(size, size=(3 * size, 2)).tolist():
            if one != other:
                neighbours[one].append(other)
                neighbours[other].append(one)
        return cls(neighbours)

    def start(self, rng: np.random.Generator) -> list[int]:
        return rng.choice([-1, 1], len(self.neighbours)).tolist()

    def value(self, sides: list[int]) -> float:
        return sum(sides[one] != sides[other] for one, near in enumerate(self.neighbours) for other in near) / 2

    def parts(self, sides: list[int]) -> range:
        return range(len(sides))

    def moves(self, sides: list[int], vertex: int) -> Iterator[tuple[float, int]]:
        yield sides[vertex] * sum(sides[other] for other in self.neighbours[vertex]), vertex

    def apply(self, sides: list[int], vertex: int) -> tuple[list[int], list[int]]:
        sides[vertex] = -sides[vertex]
        return sides, self.neighbours[vertex]


def bare_loop(cut: Cut, start: list[int], choice: str) -> tuple[float, int]:
    """The same search with no counts, trace or checks. It returns the value and the subproblems."""
    sides, J, subproblems, has_moved = list(start), cut.value(start), 0, True
    while has_moved:
        parts, has_moved = sorted(cut.parts(sides)), False
        waiting = set(parts)
        # For `first` the list is kept in falling order, so that its next part is at the cheap end.
        listed = deque(parts) if choice == "oldest" else [-part for part in reversed(parts)]
        while listed:
            part = listed.popleft() if choice == "oldest" else -listed.pop()
            waiting.remove(part)
            subproblems += 1
            best, chosen = 0.0, None
            for gain, move in cut.moves(sides, part):
                if gain > best:
                    best, chosen = gain, move
            if best > 0:
                sides, disturbed = cut.apply(sides, chosen)
                J, has_moved = J + best, True
                for other in sorted(disturbed):
                    if other not in waiting:
                        waiting.add(other)
                        listed.append(other) if choice == "oldest" else insort(listed, -other)
    return J, subproblems


def seconds(work: Callable[[], object]) -> float:
    began = time.thread_time()
    work()
    return time.thread_time() - began


def measure(size: int, choice: str) -> tuple[float, float]:
    """Microseconds a subproblem, a study's run's and the bare loop's: the least of several turns each."""
    cut = Cut.numbered(1, size=size)
    start = cut.start(np.random.default_rng(1))
    search = partial(descend, neighbourhood="own", pivoting="first_optimal", choice=choice, list_update="complete")
    run = partial(execute, search, cut, lambda instance, rng: start, *np.random.default_rng(0).spawn(2))
    result = run()
    assert bare_loop(cut, start, choice) == (result.J, result.subproblems)
    turns = [(run().seconds, seconds(lambda: bare_loop(cut, start, choice))) for _ in range(REPEATS)]
    ours, bare = (1e6 * min(column) / result.subproblems for column in zip(*turns, strict=True))
    return ours, bare


def main() -> None:
    print("µs a subproblem (aims: at most twice the bare loop's, and no more beyond it with ten times the parts).")
    for choice in ("first", "oldest"):
        for size in (1000, 10_000):
            ours, bare = measure(size, choice)
            ratio, more = ours / bare, ours - bare
            print(f"{choice:<7}{size:>7,} parts: {ours:.2f} against {bare:.2f}: {ratio:.2f} times, {more:.2f} more")
