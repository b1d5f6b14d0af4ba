"""The policy under search, as a linked list of epochs, so that a move costs time only for what it changes."""

from collections.abc import Iterator
from dataclasses import dataclass

from mvfexp.control.moves import Move, ScaledEpoch, joined_rows, merged, split_epochs
from mvfexp.model.arcs import Arc, arcs_from_rows, state_after
from mvfexp.model.instance import Instance
from mvfexp.model.policy import Policy


class Link:
    """An epoch's place in the chain, and the interval that starts with it."""

    __slots__ = ("epoch", "following", "interval", "previous")
    interval: "Interval"

    def __init__(self, epoch: ScaledEpoch) -> None:
        self.epoch = epoch
        self.previous: Link | None = None
        self.following: Link | None = None


class Interval:
    """A member of the paper's F(ξ): a cycle, or the last epoch. Its public attributes are in the user's units."""

    __slots__ = ("_epochs", "_link", "_listed", "_looked_ahead", "_start", "instance", "is_cycle", "is_final")

    def __init__(self, instance: Instance, link: Link) -> None:
        second = link.following
        self.instance = instance
        self.is_cycle = second is not None
        self.is_final = second is None or second.following is None
        self._link = link
        self._epochs: tuple[ScaledEpoch, ...] = (link.epoch,) if second is None else (link.epoch, second.epoch)
        self._start = link.epoch.start
        self._listed = self._looked_ahead = False

    @property
    def start_time(self) -> float:
        return self._start * self.instance.units.time

    @property
    def end_time(self) -> float:
        return self._epochs[-1].end * self.instance.units.time

    @property
    def duration(self) -> float:
        return self.end_time - self.start_time

    @property
    def value(self) -> float:
        """What the policy now earns on the interval."""
        return sum(epoch.value for epoch in self._epochs) * self.instance.units.benefit

    @property
    def arcs(self) -> tuple[Arc, ...]:
        earlier, link = [], self._link.previous
        while link is not None:
            earlier.append(link.epoch)
            link = link.previous
        x, _, z = state_after(self.instance, joined_rows(reversed(earlier)), 0.0, 0.0)
        return arcs_from_rows(self.instance, joined_rows(self._epochs), x, z)

    @property
    def end_state(self) -> tuple[float, float, float]:
        """(x, y, z) at the far end."""
        first = self.arcs[0]
        return state_after(self.instance, joined_rows(self._epochs), first.x, first.z)

    def _with_next_cycle(self) -> tuple[ScaledEpoch, ...] | None:
        """Its epochs and the next two, unless those end the policy. It now changes when they do."""
        self._looked_ahead = True
        links = [link for link, _ in zip(links_from(self._link), range(5), strict=False)]
        return tuple(link.epoch for link in links[:4]) if len(links) == 5 else None

    def __repr__(self) -> str:
        kind = ("final " if self.is_final else "") + ("cycle" if self.is_cycle else "epoch")
        return f"Interval({kind}, {self.start_time:.6g} to {self.end_time:.6g})"


@dataclass(slots=True)
class Change:
    """What a move did to F(ξ). `start` and `end` bound the paper's I', on the scaled clock."""

    start: float
    end: float
    gone: list[Interval]
    new: list[Interval]
    # The new interval that the move has solved for good, if there is one.
    settled: Interval | None


class Chain:
    def __init__(self, policy: Policy) -> None:
        self.instance = policy.instance
        self.J = policy.J
        self._head: Link | None = None
        for link in self._insert(None, split_epochs(policy.rows), None):
            link.interval = Interval(self.instance, link)

    def intervals(self) -> list[Interval]:
        return [link.interval for link in links_from(self._head)]

    def policy(self) -> Policy:
        return Policy(self.instance, joined_rows(link.epoch for link in links_from(self._head)))

    def splice(self, interval: Interval, move: Move) -> Change:
        first = interval._link.following if move.offset else interval._link
        assert first is not None
        before, after, epochs = first.previous, first.following, move.epochs
        gone, end = [first.interval], interval._epochs[-1].end
        for _ in range(move.span - 1):
            assert after is not None
            gone.append(after.interval)
            end, after = max(end, after.epoch.end), after.following

        # An epoch is a longest run in one regime, so a new one may swallow its neighbour.
        if epochs and before is not None and before.epoch.regime == epochs[0].regime:
            gone.append(before.interval)
            epochs, before = [merged(before.epoch, epochs[0]), *epochs[1:]], before.previous
        if epochs and after is not None and after.epoch.regime == epochs[-1].regime:
            gone.append(after.interval)
            epochs, after = [*epochs[:-1], merged(epochs[-1], after.epoch)], after.following
        changed = self._insert(before, epochs, after)

        # The cycle that ends in the first new epoch changes too. So does one that becomes final, or that looked ahead.
        for distance in range(3):
            if before is None:
                break
            if distance == 0 or before.interval._looked_ahead or (distance == 1 and not epochs):
                gone.append(before.interval)
                changed.insert(0, before)
            before = before.previous
        new, settled = [], None
        for link in changed:
            link.interval = Interval(self.instance, link)
            new.append(link.interval)
            if move.settles and link.epoch.start == interval._start and link.interval.is_final == interval.is_final:
                settled = link.interval
        self.J += move.gain * self.instance.units.benefit
        return Change(interval._start, end, gone, new, settled)

    def _insert(self, before: Link | None, epochs: list[ScaledEpoch], after: Link | None) -> list[Link]:
        links = [Link(epoch) for epoch in epochs]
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
