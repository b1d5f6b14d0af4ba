"""The paper's list L of improvable parts, kept sorted. `list_updates.py` has the ways to keep it up to date."""

import operator
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right, insort
from collections import OrderedDict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, repeat
from typing import Any, NoReturn, Protocol

from mvfexp.errors import InputError

# A sortable, hashable key, or a PartObject.
Part = Any

# The list is kept in blocks of about this length, so that a change to a long list costs no more than to a short one.
_BLOCK = 1024


class PartObject:
    """A part that tells the rules about itself. `listed_at` is a serial number, given when it enters the list."""

    __slots__ = ("listed_at",)
    listed_at: int


class Move(Protocol):
    gain: float


Found = tuple[Part, Move]


@dataclass(slots=True)
class Change:
    """What a move on `part` did: the parts that are `gone`, and the `new` ones to examine, sorted.

    `settled` is a new part that the move has solved for good, if there is one.
    """

    part: Part
    gone: Sequence[Part]
    new: Sequence[Part]
    settled: Part | None = None

    @property
    def interval(self) -> Part:
        """The paper's word for `part`."""
        return self.part

    def as_printed(self, listed: "Improvable") -> tuple[Sequence[Part], Sequence[Part]]:
        """The paper's A⁻ and A⁺: the parts that leave its list, and then those that enter."""
        return self.gone, self.new


class Candidates(Sequence[Part]):
    """The list as a rule gets it: the search's own, with no copy made, and so read-only."""

    __slots__ = ("_blocks", "_dividers", "by_age")

    def __init__(self, blocks: list[list[Part]], dividers: list[Part], by_age: Collection[Part]) -> None:
        self._blocks, self._dividers = blocks, dividers
        # The same parts, first the one that has waited longest.
        self.by_age = by_age

    def __len__(self) -> int:
        return len(self.by_age)

    def at(self, position: int) -> Part:
        blocks = self._blocks or self._sorted()
        if 0 <= position < len(blocks[0]):
            return blocks[0][position]
        rest = position if position >= 0 else position + len(self.by_age)
        for block in blocks if rest >= 0 else ():
            if rest < len(block):
                return block[rest]
            rest -= len(block)
        raise IndexError(f"the list has no position {position}")

    def __getitem__(self, position: Any) -> Any:
        return self.copy()[position] if isinstance(position, slice) else self.at(operator.index(position))

    def __iter__(self) -> Iterator[Part]:
        return chain.from_iterable(self._blocks or self._sorted())

    def __contains__(self, part: object) -> bool:
        return part in self.by_age

    def index(self, part: Part, start: int = 0, stop: int | None = None) -> int:
        if start or stop is not None or part not in self.by_age:
            return super().index(part, start, len(self) if stop is None else stop)
        blocks = self._blocks or self._sorted()
        block = blocks[number := bisect_right(self._dividers, part)]
        return block.index(part, bisect_left(block, part)) + sum(map(len, blocks[:number]))

    def _sorted(self) -> list[list[Part]]:
        """The blocks are made when a position is first needed, since first in, first out never needs one."""
        self._blocks.append(sorted(self.by_age))
        while len(self._blocks[-1]) > _BLOCK:
            _split(self._blocks, self._dividers, len(self._dividers))
        return self._blocks

    # All that would give a new list gives a plain one.

    def copy(self) -> list[Part]:
        return list(self)

    def __add__(self, other: list[Part]) -> list[Part]:
        return list(self) + other

    def __radd__(self, other: list[Part]) -> list[Part]:
        return other + list(self)

    def __eq__(self, other: object) -> bool:
        return list(self) == other

    def __repr__(self) -> str:
        return repr(list(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(
            "The list of candidates is read-only: a choice rule returns a position in it as it stands. "
            "To sort or shuffle, work on a copy, such as list(candidates), and return candidates.index(your_choice)."
        )

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse


class Improvable(ABC):
    """`candidates` are the parts that wait to be examined. At first they are all of the solution's."""

    status_when_empty = "list_empty"
    # Whether a search that has emptied it lists all parts again, where a move may have disturbed more than it named.
    lists_again = False

    def __init__(self, intervals: Iterable[Part]) -> None:
        # The parts in sorted order, once `candidates` has needed that. Each divider is the least that a block may hold.
        self._blocks: list[list[Part]] = []
        self._dividers: list[Part] = []
        # Unlike a plain dict, it finds its first key at once however many were deleted.
        self._by_age: OrderedDict[Part, None] = OrderedDict()
        self._serials = count()
        self.candidates = Candidates(self._blocks, self._dividers, self._by_age)
        self.add_all(list(intervals))

    def __contains__(self, part: Part) -> bool:
        return part in self._by_age

    def add(self, interval: Part) -> None:
        """A part that is waiting already keeps its age."""
        if interval in self._by_age:
            return
        self._by_age[interval] = None
        if isinstance(interval, PartObject):
            interval.listed_at = next(self._serials)
        if self._blocks:
            block = self._blocks[number := bisect_right(self._dividers, interval)]
            insort(block, interval)
            if len(block) > 2 * _BLOCK:
                _split(self._blocks, self._dividers, number)

    def add_all(self, parts: Sequence[Part]) -> None:
        """As `add` for each, but plain keys enter much sooner."""
        self._blocks.clear()
        self._dividers.clear()
        if type(self).add is Improvable.add and not (parts and isinstance(parts[0], PartObject)):
            self._by_age.update(zip(parts, repeat(None)))
            return
        for part in parts:
            self.add(part)

    def discard(self, interval: Part) -> None:
        if interval not in self._by_age:
            return
        del self._by_age[interval]
        if not (blocks := self._blocks):
            return
        number, block = 0, blocks[0]
        # Most searches work from the front.
        if block[0] is interval:
            del block[0]
        else:
            block = blocks[number := bisect_right(self._dividers, interval)]
            del block[block.index(interval, bisect_left(block, interval))]
        if not block and self._dividers:
            del blocks[number], self._dividers[max(number - 1, 0)]

    @abstractmethod
    def update(self, change: Change) -> None:
        """Step 3: bring the list up to date after a move."""

    def remember(self, interval: Part, move: Move) -> None:  # noqa: B027
        """`best` offers each improving move that it finds. A list may keep it, so that it need not be found again."""

    def best_remembered(self) -> Found | None:
        return None


def _split(blocks: list[list[Part]], dividers: list[Part], number: int) -> None:
    """Cut about _BLOCK parts off the front of a block. Parts that sort alike stay together."""
    block = blocks[number]
    cut = bisect_left(block, block[_BLOCK])
    dividers.insert(number, block[cut])
    blocks[number : number + 1] = block[:cut], block[cut:]


def oldest_first(candidates: Sequence[Part]) -> Iterable[Part]:
    """First the part that has waited longest. The search's own list needs no sorting.

    Plain keys do not know their age, so in any other list they keep their order.
    """
    if type(candidates) is Candidates:
        return candidates.by_age
    return sorted(candidates, key=lambda part: getattr(part, "listed_at", 0))
