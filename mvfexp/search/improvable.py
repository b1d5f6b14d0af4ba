"""The paper's list L of improvable intervals, in time order. `list_updates.py` has the ways to keep it up to date."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from itertools import count
from operator import attrgetter
from typing import Any, NoReturn

from mvfexp.errors import InputError
from mvfexp.museum.control.moves import Move
from mvfexp.museum.search.chain import Change, Interval

Found = tuple[Interval, Move]


class Candidates(list[Interval]):
    """The list as a rule gets it: the search's own, with no copy made, and so read-only."""

    __slots__ = ("improvable",)
    improvable: "Improvable"

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            "The list of candidates is read-only: a choice rule returns a position in it as it stands. "
            "To sort or shuffle, work on a copy, such as list(candidates), and return candidates.index(your_choice)."
        )

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        """`copy.copy` gives a plain list."""
        return list, (list(self),)


class Improvable(ABC):
    """`candidates` are the intervals that wait to be examined. At first they are all of the policy's."""

    status_when_empty = "list_empty"

    def __init__(self, intervals: Iterable[Interval]) -> None:
        self.candidates = Candidates()
        self.candidates.improvable = self
        self._starts: list[float] = []
        # Unlike a plain dict, it finds its first key at once however many were deleted.
        self._by_age: OrderedDict[Interval, None] = OrderedDict()
        self._serials = count()
        for interval in intervals:
            self.add(interval)

    def __contains__(self, interval: Interval) -> bool:
        return interval in self._by_age

    def add(self, interval: Interval) -> None:
        if interval not in self._by_age:
            self._by_age[interval], interval.listed_at = None, next(self._serials)
            position = bisect_right(self._starts, interval.scaled_start)
            self._starts.insert(position, interval.scaled_start)
            list.insert(self.candidates, position, interval)

    def discard(self, interval: Interval) -> None:
        if interval in self._by_age:
            # Most searches work from the front.
            position = 0 if self.candidates[0] is interval else self.position(interval)
            del self._by_age[interval], self._starts[position]
            list.pop(self.candidates, position)

    def position(self, interval: Interval) -> int:
        return self.candidates.index(interval, bisect_left(self._starts, interval.scaled_start))

    def oldest_first(self) -> Iterable[Interval]:
        return self._by_age

    @abstractmethod
    def update(self, change: Change) -> None:
        """Step 3: bring the list up to date after a move."""

    def remember(self, interval: Interval, move: Move) -> None:  # noqa: B027
        """`best` offers each improving move that it finds. A list may keep it, so that it need not be found again."""

    def best_remembered(self) -> Found | None:
        return None


def positions_by_age(candidates: Sequence[Interval]) -> Iterable[int]:
    """The positions, first that of the interval that has waited longest. The search's own list needs no sorting."""
    if isinstance(candidates, Candidates):
        return map(candidates.improvable.position, candidates.improvable.oldest_first())
    return map(candidates.index, sorted(candidates, key=attrgetter("listed_at")))
