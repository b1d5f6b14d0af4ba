"""Simulated annealing: rounds of random moves under a falling temperature, each ended by a local search."""

import math
import sys
from collections.abc import Callable, Sequence
from itertools import count
from statistics import median_low
from typing import Annotated, Any

from mvfexp.search.choices import random_uniform
from mvfexp.search.improvable import Change, Improvable, Move, Part
from mvfexp.search.local import local_search
from mvfexp.search.parameters import Between, Heat
from mvfexp.search.requirements import has_own_solvers, requires
from mvfexp.search.run import Run
from mvfexp.search.walk import Neighbourhood, Walk

Temperature = Annotated[float | None, Between(1e-12, 1)]
HotShare = Annotated[float | None, Between(0, 1)]

# A loss of this many times a part's least is taken for a penalty, which no temperature should overcome.
_PENALTY = 10_000
_MOST_MEASURED_PARTS = 200
# A round ends early once it has made no move for this share of its length.
_FROZEN = 0.05


@requires("parts", "apply", plans_by_budget=True)
def simulated_annealing(
    run: Run,
    neighbourhood: Neighbourhood,
    temperature: Temperature = None,
    hot_share: HotShare = None,
    heat: Heat = 1.0,
) -> None:
    """Cool for `hot_share` of the budget that is left, descend, and begin again from the best solution.

    By default the temperatures are measured on the problem, and `heat` multiplies them. A `temperature` is a share of
    `run.scale` instead, and selects Metropolis's rule. The museum, whose moves cannot be listed, always has that.
    """
    run.require_budget("Simulated annealing")
    if temperature is None and not has_own_solvers(type(run.instance)):
        _by_heat_bath(run, neighbourhood, heat, 0.95 if hot_share is None else hot_share)
    else:
        share = heat * (temperature or 1e-3)
        _by_metropolis(run, neighbourhood, share, 0.7 if hot_share is None else hot_share)


def _by_heat_bath(run: Run, neighbourhood: Neighbourhood, heat: float, hot_share: float) -> None:
    with run.walk(run.start, neighbourhood) as walk:
        walk.descend(choice="oldest")
        while True:
            first, before = walk.save(), run.evaluations
            if temperatures := _temperatures(run, walk, heat):
                _sweep_while_cooling(run, walk, temperatures, hot_share)
            else:  # all moves are neutral here, so drift for a while, and measure again
                _sweep_while_cooling(run, walk, [sys.float_info.min], _FROZEN * hot_share)
            walk.descend(choice="oldest")
            if walk.gain_since(first) == 0:  # too cold to get away
                heat *= 2
            walk.jump(run.best_or(walk.solution) if run.evaluations > before else run.draw_start())


def _sweep_while_cooling(run: Run, walk: Walk, temperatures: list[float], hot_share: float) -> None:
    """Each part, in random order, draws among all its moves. So no evaluation is thrown away."""
    progress, moved_at = _progress_from_now(run, hot_share), 0.0
    while True:
        parts, before = walk.parts, run.evaluations
        run.rng.shuffle(parts)
        for part in parts:
            if (cooled := progress()) >= 1:
                return
            if move := _drawn(walk.moves(part), temperatures[int(cooled * len(temperatures))], run.rng.random()):
                walk.move(part, move)
                moved_at = cooled
        if run.evaluations == before or progress() - moved_at > _FROZEN:
            return


def _temperatures(run: Run, walk: Walk, heat: float) -> list[float]:
    """Falling, and each for an equal time: the melting ranges of parts at a local optimum, pooled, less the hottest.

    They follow J's unit and ignore a constant in it. Parts of very different weights each get their share of the time.
    """
    parts, ranges = walk.parts, []
    run.rng.shuffle(parts)
    for part in parts:
        if losses := [abs(move.gain) for move in walk.moves(part) if abs(move.gain) > walk.rounding]:
            ranges.append(_melting_range(losses))
        if len(ranges) == _MOST_MEASURED_PARTS:
            break
    pool = sorted((heat * temperature for own in ranges for temperature in own), reverse=True)
    return pool[len(pool) // 20 :]


def _melting_range(losses: list[float]) -> list[float]:
    """From where a part with these losses is free to where it is nearly frozen, and two more to quench it."""
    least = min(losses)
    usual = median_low([loss for loss in losses if loss < _PENALTY * least])
    hot, cold = max(0.6 * least, 0.2 * usual), 0.12 * least
    return [*(hot * (cold / hot) ** (step / 13) for step in range(14)), 0.08 * least, 0.05 * least]


def _drawn(moves: Sequence[Move], temperature: float, chance: float) -> Move | None:
    """One of the moves, or None for staying put.

    The heat bath would draw each in proportion to exp(gain / temperature). Liu's form has the same equilibrium, but
    stays put less often. For a single move it is Metropolis's rule.
    """
    top = max([0.0, *[move.gain for move in moves]])
    weights, stay = [math.exp((move.gain - top) / temperature) for move in moves], math.exp(-top / temperature)
    total = sum(weights)
    for move, weight in zip(moves, weights, strict=True):
        if (chance := chance - weight / (total + stay - weight if weight < stay else total)) < 0:
            return move
    return None


def _by_metropolis(run: Run, neighbourhood: Neighbourhood, temperature: float, hot_share: float) -> None:
    solution = run.start
    while not run.exhausted:
        solution = run.best_or(solution)
        if hot_share:
            solution = _cooled(run, solution, neighbourhood, temperature * run.scale, hot_share)
        if not run.exhausted:
            solution = local_search(solution, neighbourhood, choice=random_uniform).solution


def _cooled(run: Run, start: Any, neighbourhood: Neighbourhood, hot: float, hot_share: float) -> Any:
    """Where a walk ends while the temperature falls a thousandfold."""
    progress, most_proposals, idle = _progress_from_now(run, hot_share), hot_share * run.evaluations_left, 0
    with run.walk(start, neighbourhood, _AllParts) as walk:
        parts = walk.improvable.candidates
        # A neighbourhood may count no evaluations, or have no moves. So the proposals are limited too.
        for proposals in count():
            if (cooled := max(progress(), proposals / most_proposals)) >= 1 or idle >= 10 * len(parts):
                break
            # Metropolis's rule, with the loss to allow drawn first.
            least = hot * 1e-3**cooled * math.log1p(-run.rng.random())
            part, before = parts[random_uniform(parts, run.rng)], run.evaluations
            if (move := walk.at_random(part, least, run.rng)) is not None:
                walk.move(part, move)
            idle = idle + 1 if move is None and run.evaluations == before else 0
    return walk.solution


def _progress_from_now(run: Run, share: float) -> Callable[[], float]:
    """A function that rises from 0 to 1 while this share of the budget that is left goes by."""
    before, evaluations, seconds = run.evaluations, share * run.evaluations_left, run.seconds_left

    def progress() -> float:
        if not evaluations > 0 or not seconds:
            return 1.0
        by_count = (run.evaluations - before) / evaluations
        return max(by_count, (1 - run.seconds_left / seconds) / share) if seconds < math.inf else by_count

    return progress


class _AllParts(Improvable):
    """All but the final ones, whose problem is the same however often it is posed, and so can wait."""

    def add(self, interval: Part) -> None:
        if not getattr(interval, "is_final", False):
            super().add(interval)

    def update(self, change: Change) -> None:
        for part in change.gone:
            if not getattr(part, "is_current", True):
                self.discard(part)
        for part in change.new:
            self.add(part)
