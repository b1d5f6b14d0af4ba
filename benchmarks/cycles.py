"""The cycle-based subproblem beside the transcription, on cycles of random starts."""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

import mvfexp
from benchmarks.transcription import Answer, Problem, Regimes, optimise, refined, rough_guess
from mvfexp.museum.control.moves import Move
from mvfexp.museum.search import starts
from mvfexp.museum.search.chain import Chain, Interval
from mvfexp.museum.search.neighbourhoods import cycle_based, cycle_preserving

INTERVALS = 120
# In shares of α·ȳ times the interval's duration: what IPOPT's tolerance on the constraints can be worth.
SOLVER_TOLERANCE = 1e-7
_SHORTEST_AT_FIRST = 0.04


class Verdict(NamedTuple):
    """Values on one interval, as shares of α·ȳ times its duration."""

    preserving: float
    based: float
    transcribed: float
    # How far the transcription's value moves when its mesh is refined.
    error: float
    regimes: Regimes

    def beats(self, value: float) -> bool:
        return self.transcribed > value + self.error + SOLVER_TOLERANCE


def main() -> None:
    verdicts = []
    for name, interval in random_cycles(INTERVALS):
        verdicts.append(verdict := judge(interval, guesses=4))
        if verdict.beats(verdict.based):
            print(f"beaten on {name}, {interval}: {verdict}")
    solved = [each for each in verdicts if math.isfinite(each.error)]
    leads, errors = np.transpose([(each.based - each.transcribed, each.error) for each in solved])
    print(
        f"The transcription solves {len(solved)} of {len(verdicts)} cycles. By more than its own error, it beats "
        f"cycle_based on {sum(each.beats(each.based) for each in solved)} (aim: 0) and cycle_preserving on "
        f"{sum(each.beats(each.preserving) for each in solved)}.\n"
        f"Lead of cycle_based: least {leads.min():.1e}, median {np.median(leads):.1e}, most {leads.max():.1e}; "
        f"the transcription's error: median {np.median(errors):.1e}, most {errors.max():.1e}. "
        f"It comes within that error of cycle_based on {np.sum(leads <= errors + SOLVER_TOLERANCE)}."
    )


def random_cycles(count: int) -> Iterator[tuple[str, Interval]]:
    """One cycle that is not final from a random start on each of generated_1, 2, …, by turns in either order."""
    seed = found = 0
    while found < count:
        seed += 1
        rng, opening = np.random.default_rng(seed), ("normal", "congested")[found % 2]
        policy = starts.random(mvfexp.generate_instance(seed), rng)
        pairs = zip(Chain(policy).intervals(), policy.epochs, strict=True)
        if cycles := [interval for interval, epoch in pairs if not interval.is_final and epoch.regime == opening]:
            # Drawn by duration, or most would be the tiny cycles of a spiral.
            durations = np.array([cycle.duration for cycle in cycles])
            yield f"generated_{seed}", cycles[rng.choice(len(cycles), p=durations / durations.sum())]
            found += 1


def judge(interval: Interval, guesses: int, max_epochs: int = 4) -> Verdict:
    instance, first = interval.instance, interval.arcs[0]
    problem = Problem(instance, (first.x, first.y, first.z), interval.duration, interval.end_state)
    answers = [answer for regimes in sequences(problem, max_epochs) for answer in attempts(problem, regimes, guesses)]
    # Several guesses usually reach the best answer, so if one's refinement fails the next takes its place.
    for coarse in heapq.nlargest(3, answers, key=lambda answer: answer.value):
        if (fine := refined(problem, coarse, 3)).value > -math.inf:
            break
    scale = instance.alpha * instance.y_bar * interval.duration

    def value(neighbourhood: Callable[[Interval, float], Move | None]) -> float:
        move = neighbourhood(interval, math.inf)
        return (interval.value + (move.gain * instance.units.benefit if move else 0.0)) / scale

    error = abs(fine.value - coarse.value) / scale
    return Verdict(value(cycle_preserving), value(cycle_based), fine.value / scale, error, fine.regimes)


def attempts(problem: Problem, regimes: Regimes, guesses: int) -> Iterator[Answer]:
    """The guesses are short inner epochs, equal epochs, and then random ones."""
    rng, count = np.random.default_rng(0), len(regimes)
    chosen = [(np.array((4.0, *[1.0] * (count - 2), 4.0)), 0.3), (np.ones(count), 0.1)]
    drawn = [(rng.exponential(size=count), rng.random()) for _ in range(guesses)]
    for weights, control in [*chosen, *drawn][:guesses]:
        guess = rough_guess(problem, regimes, weights / weights.sum(), control)
        # IPOPT seldom revives a phase that it has shrunk to nothing, so at first none may be very short.
        shortest = _SHORTEST_AT_FIRST if count > 2 else 0.0
        yield (answer := optimise(problem, regimes, guess, shortest))
        if shortest and answer.value == -math.inf:
            yield optimise(problem, regimes, guess)
        elif shortest and min(phase.duration for phase in answer.phases) < 1.01 * shortest:
            yield optimise(problem, regimes, answer.phases, warm=True)


def sequences(problem: Problem, max_epochs: int) -> Iterator[Regimes]:
    """Every sequence of regimes, less those in which the sign of y' leaves some epoch no time at all."""
    instance = problem.instance
    assert problem.end is not None
    w_start, w_end = (instance.a_x * x - instance.a_z * z for x, _, z in (problem.start, problem.end))
    push, nearly_0 = instance.b * instance.v_bar, 1e-9 * instance.y_bar * math.sqrt(instance.a_x)
    below = problem.start[1] < instance.y_bar * (1 - 1e-12)
    can_open = {"normal": below or w_start < 0, "congested": not below and w_start + push > 0}
    can_open["rest"] = not below and abs(w_start) < nearly_0
    can_close = {"normal": w_end + push > 0, "congested": w_end < 0, "rest": abs(w_end) < nearly_0}
    # w is above 0 just before congestion ends at w = 0, and just after a normal epoch starts there. So y would rise.
    impossible = {("congested", "rest"), ("rest", "normal"), *((regime, regime) for regime in can_open)}
    # One epoch alone cannot move both counts.
    for length in range(2, max_epochs + 1):
        for regimes in product(can_open, repeat=length):
            if can_open[regimes[0]] and can_close[regimes[-1]] and impossible.isdisjoint(pairwise(regimes)):
                yield regimes
