"""Tabu search: go on past a local optimum by the least bad move, and forbid its undoing for a while."""

import heapq
from collections import defaultdict

from numpy.random import Generator

from mvfexp.search.improvable import Found, Move, Part
from mvfexp.search.parameters import Share
from mvfexp.search.requirements import requires
from mvfexp.search.run import Run
from mvfexp.search.walk import Neighbourhood, Walk

_REMEMBERED_VALUES = 5
# The steps without a new record, per part, after which the best solution is kicked; and the share of its parts.
_PATIENCE, _KICKED_SHARE = 2, 0.15


@requires("parts", "apply", lists_moves=True)
def tabu_search(run: Run, neighbourhood: Neighbourhood, tenure: Share = 0.07, noise: Share = 0.03) -> None:
    """A moved part is tabu for a random number of steps, whose mean is the share `tenure` of the number of parts.

    The share `noise` of the worsening steps take a random part, since the least bad moves never touch a heavy one.
    """
    run.require_budget("Tabu search")
    with run.walk(run.start, neighbourhood) as walk:
        while True:
            _search_until_stalled(run, walk, tenure, noise)
            walk.jump(run.best_or(walk.solution))
            if not _kick(run, walk):
                walk.jump(run.draw_start())


def _search_until_stalled(run: Run, walk: Walk, tenure: float, noise: float) -> None:
    allowed, size = _AllowedMoves(walk, run.rng), len(walk.parts)
    freed_at: dict[int, list[Part]] = defaultdict(list)
    step, record_step, short_of_record = 0, 0, 0.0
    while (step := step + 1) <= record_step + _PATIENCE * max(size, 20):
        for part in freed_at.pop(step, ()):
            allowed.free(part)
        if found := allowed.first_gain() or (run.rng.random() < noise and allowed.at_random()) or allowed.best():
            part, move = found
            allowed.make(part, move)
            # Some part must stay free.
            steps_tabu = min(1 + int(run.rng.random() * max(4, 2 * tenure * size)), max(size - 1, 0))
            freed_at[step + 1 + steps_tabu].append(part)
            if (short_of_record := short_of_record - move.gain) < -walk.rounding:
                record_step, short_of_record = step, 0.0


def _kick(run: Run, walk: Walk) -> bool:
    """Random moves on random parts. Returns whether any had a move."""
    parts, has_moved = walk.parts, False
    run.rng.shuffle(parts)
    for part in parts[: max(3, int(_KICKED_SHARE * len(parts)))]:
        if moves := walk.moves(part):
            walk.move(part, moves[int(run.rng.integers(len(moves)))])
            has_moved = True
    walk.improvable.add_all(walk.parts)
    return has_moved


class _AllowedMoves:
    """The gain of each part's best allowed move is remembered until the walk lists the part again."""

    def __init__(self, walk: Walk, rng: Generator) -> None:
        self._walk, self._rng = walk, rng
        self._tabu: set[Part] = set()
        # What was gained since each of the last solutions.
        self._gained_since: list[float] = []
        # Entries (loss, a random number to break ties, part). The heap also holds outdated ones.
        self._entries: dict[Part, tuple[float, float, Part]] = {}
        self._heap: list[tuple[float, float, Part]] = []

    def make(self, part: Part, move: Move) -> None:
        self._tabu.add(part)
        self._gained_since = [gained + move.gain for gained in (0.0, *self._gained_since)][:_REMEMBERED_VALUES]
        self._walk.move(part, move)

    def free(self, part: Part) -> None:
        self._tabu.remove(part)
        self._walk.improvable.add(part)

    def first_gain(self) -> Found | None:
        """Examine the listed parts until one improves."""
        listed = self._walk.improvable
        while listed.candidates.by_age:
            listed.discard(part := next(iter(listed.candidates.by_age)))
            if move := self._best_of(part):
                if move.gain > self._walk.rounding:
                    return part, move
                self._remember(part, move)
        return None

    def best(self) -> Found | None:
        """A remembered gain may be out of date, so the leader is examined again."""
        while self._heap:
            loss, _, part = entry = heapq.heappop(self._heap)
            if self._entries.get(part) is entry and (move := self._best_of(part)):
                if move.gain >= -loss:
                    return part, move
                self._remember(part, move)
        return None

    def at_random(self) -> Found | None:
        parts = list(self._entries)
        move = self._best_of(part := parts[self._rng.integers(len(parts))]) if parts else None
        return (part, move) if move else None

    def _best_of(self, part: Part) -> Move | None:
        """Among many moves, one may undo another part's. That shows as a return to a recent value."""
        self._entries.pop(part, None)
        moves = [] if part in self._tabu else list(self._walk.moves(part))
        if len(moves) < 2:
            return moves[0] if moves else None
        self._rng.shuffle(moves)
        moves.sort(key=lambda move: move.gain, reverse=True)
        return next((move for move in moves if not self._returns(move.gain)), None)

    def _returns(self, gain: float) -> bool:
        rounding = self._walk.rounding
        return abs(gain) > rounding and any(abs(gained + gain) <= rounding for gained in self._gained_since)

    def _remember(self, part: Part, move: Move) -> None:
        self._entries[part] = entry = -move.gain, self._rng.random(), part
        heapq.heappush(self._heap, entry)
        if len(self._heap) > 4 * len(self._entries):
            self._heap = sorted(self._entries.values())
