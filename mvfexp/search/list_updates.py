"""The list L of improvable intervals, ordered by start time, and the two ways to keep it."""

import heapq
from abc import ABC, abstractmethod
from bisect import bisect_left, insort
from collections.abc import Callable
from itertools import count
from operator import attrgetter

from mvfexp.control.moves import Move
from mvfexp.search.chain import Change, Interval, links_from

# The best move on an interval, or None if it gains no more than the tolerance.
Optimum = Callable[[Interval], Move | None]
Found = tuple[Interval, Move]

_START = attrgetter("_start")
_SAME_TIME = 1e-11


class Improvable(ABC):
    """`candidates` are the intervals that wait to be examined."""

    status_when_empty: str

    def __init__(self, intervals: list[Interval]) -> None:
        self.candidates = intervals
        for interval in intervals:
            interval._listed = True

    def add(self, interval: Interval) -> None:
        if not interval._listed:
            interval._listed = True
            insort(self.candidates, interval, key=_START)

    def discard(self, interval: Interval) -> None:
        if interval._listed:
            interval._listed = False
            near = bisect_left(self.candidates, interval._start, key=_START)
            del self.candidates[self.candidates.index(interval, near)]

    @abstractmethod
    def update(self, change: Change) -> None:
        """Step 3: bring the list up to date after a move."""

    @abstractmethod
    def best_move(self, optimum: Optimum) -> Found | None:
        """Step 2 of the maximum depth algorithm."""


class PaperList(Improvable):
    """Exactly as printed. It can run empty before a local optimum."""

    status_when_empty = "list_empty"

    def update(self, change: Change) -> None:
        """L ← L \\ A⁻ ∪ A⁺, formulas (14) and (15). An entry that is no longer an interval of the policy is dropped."""
        # Neither formula mentions the last epoch, so it stays if the new policy's has the same ends.
        last = [
            old._epochs[0] for old in change.gone if old._listed and not old.is_cycle and old._start != change.start
        ]
        for interval in change.gone:
            self.discard(interval)
        if not change.new:
            return
        first = change.new[0]._link
        for link in links_from(first.previous or first):
            interval, epoch = link.interval, link.epoch
            if epoch.start > change.end - _SAME_TIME:
                break
            if not interval.is_cycle:
                if last and abs(epoch.start - last[0].start) + abs(epoch.end - last[0].end) < _SAME_TIME:
                    self.add(interval)
            elif _meets_in_an_epoch(interval, change):
                (self.discard if interval.is_final else self.add)(interval)

    def best_move(self, optimum: Optimum) -> Found | None:
        best: Found | None = None
        for interval in list(self.candidates):
            move = optimum(interval)
            if move is not None and (best is None or move.gain > best[1].gain):
                best = interval, move
            else:
                self.discard(interval)
        return best


class CompleteList(Improvable):
    """An interval leaves once it is known to be optimal, and comes back when a move changes it."""

    status_when_empty = "local_optimum"

    def __init__(self, intervals: list[Interval]) -> None:
        super().__init__(intervals)
        self._answers: list[tuple[float, int, Found]] = []
        self._answered: set[Interval] = set()
        self._order = count()

    def update(self, change: Change) -> None:
        for interval in change.gone:
            self.discard(interval)
            self._answered.discard(interval)
        for interval in change.new:
            if interval is not change.settled:
                self.add(interval)

    def best_move(self, optimum: Optimum) -> Found | None:
        """Remembers the answers for unchanged intervals."""
        waiting, self.candidates = self.candidates, []
        for interval in waiting:
            interval._listed = False
            if (move := optimum(interval)) is not None:
                self._answered.add(interval)
                heapq.heappush(self._answers, (-move.gain, next(self._order), (interval, move)))
        while self._answers:
            _, _, found = heapq.heappop(self._answers)
            if found[0] in self._answered:
                return found
        return None


def _meets_in_an_epoch(cycle: Interval, change: Change) -> bool:
    """Whether the cycle's intersection with I' is one of its two epochs."""
    first, second = cycle._epochs
    start, end = max(first.start, change.start), min(second.end, change.end)
    return any(abs(start - epoch.start) + abs(end - epoch.end) < _SAME_TIME for epoch in (first, second))


LIST_UPDATES = {"paper": PaperList, "complete": CompleteList}
