"""The two ways to bring the list of improvable intervals up to date after a move (the paper's Step 3)."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count

from mvfexp.museum.control.moves import Move
from mvfexp.museum.search.chain import Change, Interval, links_from
from mvfexp.search.improvable import Found, Improvable

_SAME_TIME = 1e-11


class PaperList(Improvable):
    """Exactly as printed. It can run empty before a local optimum."""

    def update(self, change: Change) -> None:
        """L ← L \\ A⁻ ∪ A⁺, where I' is the interval that was improved, and

        (14)  A⁺ = the new policy's cycles that are not final and meet I' in an epoch,
        (15)  A⁻ = I', and the old policy's cycles that meet it in an epoch.

        The paper knows an interval by its ends. So any other entry stays if the new policy has an interval with the
        same ends, and is dropped if not, as it has no subproblem.
        """
        self.discard(change.interval)
        others = [old for old in change.gone if old in self and not _meets_in_an_epoch(old, change)]
        for old in change.gone:
            self.discard(old)
        for interval in _near(change):
            meets = _meets_in_an_epoch(interval, change)
            if (meets and not interval.is_final) or (others and any(_same_ends(interval, old) for old in others)):
                self.add(interval)
            elif meets:
                self.discard(interval)


class CompleteList(Improvable):
    """An interval leaves once its optimum is known, and comes back when a move changes its subproblem."""

    status_when_empty = "local_optimum"

    def __init__(self, intervals: Iterable[Interval]) -> None:
        super().__init__(intervals)
        self._moves: dict[Interval, Move] = {}
        # Also holds moves that have since been forgotten, which are skipped as they come to the top.
        self._by_gain: list[tuple[float, int, Interval, Move]] = []
        self._order = count()

    def update(self, change: Change) -> None:
        for interval in change.gone:
            self.discard(interval)
            self._moves.pop(interval, None)
        for interval in change.new:
            if interval is not change.settled:
                self.add(interval)

    def remember(self, interval: Interval, move: Move) -> None:
        self.discard(interval)
        self._moves[interval] = move
        heapq.heappush(self._by_gain, (-move.gain, next(self._order), interval, move))

    def best_remembered(self) -> Found | None:
        while self._by_gain:
            _, _, interval, move = self._by_gain[0]
            if self._moves.get(interval) is move:
                return interval, move
            heapq.heappop(self._by_gain)
        return None


def _near(change: Change) -> Iterator[Interval]:
    """The new policy's intervals from just before those that the move changed to the end of I'."""
    if change.new:
        first = change.new[0].link
        for link in links_from(first.previous or first):
            if link.epoch.start > change.end - _SAME_TIME:
                return
            yield link.interval


def _meets_in_an_epoch(interval: Interval, change: Change) -> bool:
    """Whether it is a cycle whose intersection with I' is one of its two epochs."""
    if not interval.is_cycle:
        return False
    first, second = interval.scaled_epochs
    start, end = max(first.start, change.start), min(second.end, change.end)
    return (
        abs(start - first.start) + abs(end - first.end) < _SAME_TIME
        or abs(start - second.start) + abs(end - second.end) < _SAME_TIME
    )


def _same_ends(one: Interval, other: Interval) -> bool:
    apart = abs(one.scaled_start - other.scaled_start) + abs(one.scaled_epochs[-1].end - other.scaled_epochs[-1].end)
    return apart < _SAME_TIME


LIST_UPDATES = {"paper": PaperList, "complete": CompleteList}
