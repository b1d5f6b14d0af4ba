"""The policy under search, as a linked list of epochs, so that a move costs time only for what it changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from mvfexp.museum.control.moves import Move, ScaledEpoch, joined_rows, merged, split_epochs
from mvfexp.museum.model.arcs import Arc, arcs_from_rows, state_after
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.policy import Policy
from mvfexp.search.improvable import Change, Improvable, PartObject

# The satisfied and the unsatisfied visitors, x and z.
Counts = tuple[float, float]
# A smaller change in a count, in scaled units, is rounding.
_SAME_COUNT = 1e-10
_SAME_TIME = 1e-11


class Link:
    """An epoch's place in the chain, and the interval that starts with it."""

    __slots__ = ("epoch", "following", "interval", "previous")
    interval: "Interval"

    def __init__(self, epoch: ScaledEpoch) -> None:
        self.epoch = epoch
        self.previous: Link | None = None
        self.following: Link | None = None


class Census:
    """x and z at the start of each epoch. The search itself needs neither, so they are added up on demand."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.is_in_use = False
        self._known: dict[Link, Counts] = {}

    def at(self, link: Link) -> Counts:
        self.is_in_use, unknown = True, []
        while link not in self._known and link.previous is not None:
            unknown.append(link)
            link = link.previous
        counts = self._known.get(link, (0.0, 0.0))
        for later in reversed(unknown):
            counts = self._known[later] = self._after([link], counts)
            link = later
        return counts

    def replace(self, old: list[Link], new: list[Link], shifts_others: bool) -> None:
        """A move that brings the same visitors as before leaves the later counts as they are."""
        for link in old:
            self._known.pop(link, None)
        if shifts_others:
            (x, z), (new_x, new_z) = self._after(old, (0.0, 0.0)), self._after(new, (0.0, 0.0))
            if abs(new_x - x) + abs(new_z - z) > _SAME_COUNT * self.instance.units.visitors:
                self._known.clear()

    def _after(self, links: list[Link], counts: Counts) -> Counts:
        x, _, z = state_after(self.instance, joined_rows(link.epoch for link in links), *counts)
        return x, z


class Interval(PartObject):
    """A member of the paper's F(ξ): a cycle, or the last epoch. It stays the same object until a move changes it.

    Its properties are in the user's units. `scaled_epochs`, `scaled_start` and `link` serve the solvers and the lists.
    """

    __slots__ = (
        "_census",
        "instance",
        "is_current",
        "is_cycle",
        "is_final",
        "link",
        "looks_ahead",
        "scaled_epochs",
        "scaled_start",
    )

    def __init__(self, census: Census, link: Link) -> None:
        second = link.following
        self.instance = census.instance
        self.is_cycle = second is not None
        self.is_final = second is None or second.following is None
        # False once a move has changed it.
        self.is_current = True
        self.link = link
        self.scaled_epochs: tuple[ScaledEpoch, ...] = (link.epoch,) if second is None else (link.epoch, second.epoch)
        self.scaled_start = link.epoch.start
        self.listed_at = 0
        # Whether its subproblem was last posed together with the next cycle.
        self.looks_ahead = False
        self._census = census

    @property
    def start_time(self) -> float:
        return self.scaled_start * self.instance.units.time

    @property
    def end_time(self) -> float:
        return self.scaled_epochs[-1].end * self.instance.units.time

    @property
    def duration(self) -> float:
        return self.end_time - self.start_time

    @property
    def value(self) -> float:
        """What the policy now earns on the interval."""
        return sum(epoch.value for epoch in self.scaled_epochs) * self.instance.units.benefit

    @property
    def arcs(self) -> tuple[Arc, ...]:
        return arcs_from_rows(self.instance, joined_rows(self.scaled_epochs), *self._census.at(self.link))

    @property
    def end_state(self) -> tuple[float, float, float]:
        """(x, y, z) at the far end."""
        return state_after(self.instance, joined_rows(self.scaled_epochs), *self._census.at(self.link))

    def with_next_cycle(self) -> tuple[ScaledEpoch, ...] | None:
        """Its epochs and the next two, unless those end the policy. From now on a change to them reopens it."""
        self.looks_ahead = True
        epochs = tuple(link.epoch for link in islice(links_from(self.link), 5))
        return epochs[:4] if len(epochs) == 5 else None

    def __lt__(self, other: "Interval") -> bool:
        return self.scaled_start < other.scaled_start

    def __repr__(self) -> str:
        kind = ("final " if self.is_final else "") + ("cycle" if self.is_cycle else "epoch")
        return f"Interval({kind}, {self.start_time:.6g} to {self.end_time:.6g})"


@dataclass(slots=True, kw_only=True)
class Splice(Change):
    """What a move did to F(ξ). An unchanged interval whose subproblem has changed is both `gone` and `new`."""

    # The paper's I', on the scaled clock: the improved interval, and the next cycle too if the move merged the two.
    start: float
    end: float

    def as_printed(self, listed: Improvable) -> tuple[list[Interval], list[Interval]]:
        """(14)  A⁺ = the new policy's cycles that are not final and meet I' in an epoch,
        (15)  A⁻ = I', and the old policy's cycles that meet it in an epoch.

        The paper knows an interval by its ends. So any other entry stays if the new policy has an interval with the
        same ends, and is dropped if not, as it has no subproblem.
        """
        others = [old for old in self.gone if old is not self.part and old in listed and not self._meets(old)]
        leaving, entering = [self.part, *self.gone], []
        for interval in self._near():
            meets = self._meets(interval)
            if (meets and not interval.is_final) or (others and any(_same_ends(interval, old) for old in others)):
                entering.append(interval)
            elif meets:
                leaving.append(interval)
        return leaving, entering

    def _near(self) -> Iterator[Interval]:
        """The new policy's intervals from just before those that the move changed to the end of I'."""
        if self.new:
            first = self.new[0].link
            for link in links_from(first.previous or first):
                if link.epoch.start > self.end - _SAME_TIME:
                    return
                yield link.interval

    def _meets(self, interval: Interval) -> bool:
        """Whether it is a cycle whose intersection with I' is one of its two epochs."""
        if not interval.is_cycle:
            return False
        first, second = interval.scaled_epochs
        start, end = max(first.start, self.start), min(second.end, self.end)
        return (
            abs(start - first.start) + abs(end - first.end) < _SAME_TIME
            or abs(start - second.start) + abs(end - second.end) < _SAME_TIME
        )


def _same_ends(one: Interval, other: Interval) -> bool:
    apart = abs(one.scaled_start - other.scaled_start) + abs(one.scaled_epochs[-1].end - other.scaled_epochs[-1].end)
    return apart < _SAME_TIME


class Chain:
    def __init__(self, policy: Policy) -> None:
        self.instance = policy.instance
        self.J = policy.J
        self._policy: Policy | None = policy
        self._head: Link | None = None
        self._census = Census(self.instance)
        for link in self._insert(None, split_epochs(policy.rows), None):
            link.interval = Interval(self._census, link)

    def intervals(self) -> list[Interval]:
        return [link.interval for link in links_from(self._head)]

    def policy(self) -> Policy:
        if self._policy is None:
            self._policy = Policy(self.instance, joined_rows(link.epoch for link in links_from(self._head)))
        return self._policy

    def splice(self, interval: Interval, move: Move) -> Splice:
        first = interval.link.following if move.offset else interval.link
        assert first is not None
        before, after, epochs = first.previous, first.following, move.epochs
        old, census = [first], self._census
        for _ in range(move.span - 1):
            assert after is not None
            old.append(after)
            after = after.following
        end = max(interval.scaled_epochs[-1].end, old[-1].epoch.end)

        # An epoch is a longest run in one regime, so a new one may swallow its neighbour.
        if epochs and before is not None and before.epoch.regime == epochs[0].regime:
            old.append(before)
            epochs, before = [merged(before.epoch, epochs[0]), *epochs[1:]], before.previous
        if epochs and after is not None and after.epoch.regime == epochs[-1].regime:
            old.append(after)
            epochs, after = [*epochs[:-1], merged(epochs[-1], after.epoch)], after.following
        inserted = self._insert(before, epochs, after)
        if census.is_in_use:
            census.replace(old, inserted, shifts_others=after is not None)

        gone, new = self._renew_up_to(before, not epochs)
        for link in old:
            gone.append(link.interval)
            link.interval.is_current = False
            # Without a cycle of references it is freed at once, which spares the garbage collector.
            del link.interval, link.following
        for link in inserted:
            link.interval = Interval(census, link)
            new.append(link.interval)
        settled = None
        if move.settles:
            for each in new:
                if each.scaled_start == interval.scaled_start and each.is_final == interval.is_final:
                    settled = each
        self.J += move.gain * self.instance.units.benefit
        self._policy = None
        return Splice(interval, gone, new, settled, start=interval.scaled_start, end=end)

    def _renew_up_to(self, link: Link | None, is_cut_off: bool) -> tuple[list[Interval], list[Interval]]:
        """The gone and the new among the intervals that start before a move's epochs, the nearest of them at `link`.

        The nearest reaches into those epochs. If the policy now ends here, the one before it becomes final. And one
        that looks ahead sees them from up to three epochs away.
        """
        gone: list[Interval] = []
        new: list[Interval] = []
        for distance in (1, 2, 3):
            if link is None:
                break
            interval = link.interval
            if distance == 1 or (distance == 2 and is_cut_off):
                link.interval, interval.is_current = Interval(self._census, link), False
            if not interval.is_current or interval.looks_ahead:
                interval.looks_ahead = False
                gone.append(interval)
                new.insert(0, link.interval)
            link = link.previous
        return gone, new

    def _insert(self, before: Link | None, epochs: list[ScaledEpoch], after: Link | None) -> list[Link]:
        links = list(map(Link, epochs))
        for link in (*links, after):
            if before is None:
                self._head = link
            else:
                before.following = link
            if link is not None:
                link.previous = before
            before = link
        return links


def links_from(link: Link | None) -> Iterator[Link]:
    while link is not None:
        yield link
        link = link.following
