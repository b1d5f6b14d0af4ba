"""The two ways to bring the list of improvable parts up to date after a move (the paper's Step 3)."""

import heapq
from collections.abc import Iterable
from itertools import count

from mvfexp.search.improvable import Change, Found, Improvable, Move, Part


class PaperList(Improvable):
    """L ← L \\ A⁻ ∪ A⁺, exactly as printed. It can run empty before a local optimum."""

    def update(self, change: Change) -> None:
        leaving, entering = change.as_printed(self)
        for part in leaving:
            self.discard(part)
        for part in entering:
            self.add(part)


class CompleteList(Improvable):
    """A part leaves once its optimum is known, and comes back when a move may have changed its subproblem."""

    status_when_empty = "local_optimum"
    lists_again = True

    def __init__(self, intervals: Iterable[Part]) -> None:
        super().__init__(intervals)
        self._moves: dict[Part, Move] = {}
        # Also holds moves that have since been forgotten, which are skipped as they come to the top.
        self._by_gain: list[tuple[float, int, Part, Move]] = []
        self._order = count()

    def update(self, change: Change) -> None:
        for part in change.gone:
            self.discard(part)
        for part in change.new:
            if part is not change.settled:
                self.add(part)
        if self._moves:
            self._forget(change)

    def remember(self, interval: Part, move: Move) -> None:
        self.discard(interval)
        self._moves[interval] = move
        heapq.heappush(self._by_gain, (-move.gain, next(self._order), interval, move))

    def best_remembered(self) -> Found | None:
        while self._by_gain:
            _, _, part, move = self._by_gain[0]
            if self._moves.get(part) is move:
                return part, move
            heapq.heappop(self._by_gain)
        return None

    def _forget(self, change: Change) -> None:
        for part in (*change.gone, *change.new):
            self._moves.pop(part, None)
        if not self._moves:
            self._by_gain.clear()


LIST_UPDATES = {"paper": PaperList, "complete": CompleteList}
