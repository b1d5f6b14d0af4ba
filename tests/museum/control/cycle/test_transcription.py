"""The cycle-based subproblem against IPOPT on a transcription that shares no solver with it."""

import math

import pytest

pytest.importorskip("casadi")

from benchmarks.cycles import SOLVER_TOLERANCE, judge, random_cycles

CYCLES = 24


@pytest.mark.slow
def test_an_independent_transcription_comes_close_to_cycle_based_and_never_beats_it():
    verdicts = {name: judge(interval, guesses=3) for name, interval in random_cycles(CYCLES)}
    for name, verdict in verdicts.items():
        assert math.isfinite(verdict.error), f"IPOPT found no solution on {name}"
        assert verdict.error < 1e-3, name
        assert not verdict.beats(verdict.based), (name, verdict)

    # IPOPT is a local solver, and may miss a better sequence of epochs now and then.
    close = [each for each in verdicts.values() if each.based <= each.transcribed + each.error + SOLVER_TOLERANCE]
    assert len(close) >= 0.9 * CYCLES

    # The check has teeth: a solver that kept the number of transitions would often fail it.
    assert sum(each.beats(each.preserving) for each in verdicts.values()) >= CYCLES / 4
