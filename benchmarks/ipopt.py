"""`solve` on a new instance beside CasADi with IPOPT, which takes the best of 2, 4, … 16 epochs."""

import statistics
from functools import partial

import numpy as np

import mvfexp
from benchmarks.measuring import seconds_per_call, solve_afresh
from benchmarks.transcription import Answer, Problem, optimise, rough_guess

CYCLES = range(1, 9)
# Keep these out of any work on `solve`, so that the figure is not one that it was tuned for.
UNSEEN = range(70_001, 70_021)


def main() -> None:
    print("Gaps are to the best J that either found. IPOPT's time leaves out building its programmes.")
    print("Its last gap allows a rest after the middle normal epoch as well, which is not timed.")
    print(f"{'instance':<16}{'solve, ms':>10}{'gap':>10}{'IPOPT, s':>10}{'gap':>10}{'ratio':>7}{'with a rest':>13}")
    ratios, gaps, total, peer_total = [], [], 0.0, 0.0
    for number in UNSEEN:
        instance = mvfexp.generate_instance(number)
        seconds = seconds_per_call(partial(solve_afresh, instance))
        answers = [transcribe(instance, cycles) for cycles in CYCLES]
        peer_seconds, peer_J = sum(each.seconds for each in answers), max(each.value for each in answers)
        resting_J = max(peer_J, *(transcribe(instance, cycles, rest=True).value for cycles in CYCLES))
        found = (mvfexp.solve(instance).J, peer_J, resting_J)
        gap, peer_gap, resting_gap = (1 - J / max(found) for J in found)
        print(
            f"{f'generated_{number}':<16}{seconds * 1e3:>10.1f}{gap:>10.1e}{peer_seconds:>10.2f}{peer_gap:>10.1e}"
            f"{peer_seconds / seconds:>7.0f}{resting_gap:>13.1e}"
        )
        ratios.append(peer_seconds / seconds)
        gaps.append(gap)
        total, peer_total = total + seconds, peer_total + peer_seconds
    print(
        f"solve is {peer_total / total:.0f} times faster in all, in CPU time; median {statistics.median(ratios):.0f}, "
        f"least {min(ratios):.0f}. Its worst gap is {max(gaps):.1e}."
    )


def transcribe(instance: mvfexp.Instance, cycles: int, rest: bool = False) -> Answer:
    regimes = ["normal", "congested"] * cycles
    if rest:
        regimes.insert(2 * ((cycles - 1) // 2) + 1, "rest")
    problem, shares = (
        Problem(instance, (0.0, instance.y0, 0.0), instance.T_bar),
        np.full(len(regimes), 1 / len(regimes)),
    )
    return optimise(problem, tuple(regimes), rough_guess(problem, tuple(regimes), shares, 0.3))
