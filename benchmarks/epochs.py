"""`solve_epoch`, called from Python, beside HiGHS on a linear programme of the same epoch."""

import json
import statistics
import time
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.optimize._highspy._core import _Highs

import mvfexp
from benchmarks.measuring import REFERENCE, seconds_per_call

STEPS = 500
# As a share of α·ȳ times the duration. The programme's control can switch at its steps only.
AGREEMENT = 1e-4
SETTINGS = [(method, presolve) for method in ("highs-ds", "highs-ipm") for presolve in (True, False)]


class Timing(NamedTuple):
    ours: float
    # By setting. One that fails to solve the programme has an infinite time.
    theirs: list[float]
    difference: float


def main() -> None:
    cases = [json.loads(line) for line in (REFERENCE / "epochs.jsonl").read_text().splitlines()]
    for regime in ("normal", "congested"):
        timings = [compare(case) for case in cases if case["regime"] == regime and case["value"] is not None]
        solved = [each for each in timings if min(each.theirs) < np.inf]
        medians = np.median([each.theirs for each in solved], axis=0)
        method, presolve = SETTINGS[medians.argmin()]
        ours, difference = statistics.median(each.ours for each in solved), max(each.difference for each in solved)
        if difference > AGREEMENT:
            raise RuntimeError(f"The values of a {regime} epoch differ by {difference:.1e}, so the times mean nothing.")
        print(
            f"{regime} epoch: {ours * 1e6:.2f} µs, HiGHS {medians.min() * 1e3:.1f} ms ({method}, {presolve=}): "
            f"{medians.min() / ours:,.0f} times faster (aim: 10,000)\n"
            f"  medians of the {len(solved)} of {len(timings)} epochs that HiGHS solves; "
            f"the values agree within {difference:.1e}"
        )


def compare(case: dict[str, Any]) -> Timing:
    instance = mvfexp.Instance(**case["instance"])
    problem = (instance, case["regime"], case["start"], case["end"], case["duration"])
    solution = mvfexp.solve_epoch(*problem)
    assert solution is not None
    programme, unspent_value = linear_programme(*problem)
    theirs, difference = [], 0.0
    for method, presolve in SETTINGS:
        found, seconds = timed_highs(**programme, method=method, options={"presolve": presolve})
        theirs.append(seconds if found.success else np.inf)
        if found.success:
            difference = max(difference, abs(unspent_value - found.fun - solution.value))
    scale = instance.alpha * instance.y_bar * case["duration"]
    return Timing(seconds_per_call(partial(mvfexp.solve_epoch, *problem)), theirs, difference / scale)


def timed_highs(**arguments: Any) -> tuple[optimize.OptimizeResult, float]:
    """Only HiGHS is on the clock, and not SciPy's checks and conversions around it."""
    run, times = _Highs.run, []

    def timed_run(highs: _Highs) -> object:
        started = time.process_time()
        status = run(highs)
        times.append(time.process_time() - started)
        return status

    with patch.object(_Highs, "run", timed_run):
        return optimize.linprog(**arguments), sum(times)


def linear_programme(
    instance: mvfexp.Instance, regime: str, start: list[float], end: list[float], duration: float
) -> tuple[dict[str, Any], float]:
    """The least spend as arguments for `linprog`, and the epoch's value before that spend.

    The unknowns are y and the count that moves, at each node, and then each step's v. Every step is exact.
    """
    x, _, z = start
    if regime == "normal":
        count, limits, growth = 0, (0.0, instance.y_bar), (0.0, instance.a_x, instance.b, -instance.a_z * z)
    else:
        constant = instance.a_x * x + instance.gamma * instance.y_bar
        count, limits, growth = 2, (instance.y_bar, np.inf), (-instance.gamma, -instance.a_z, instance.b, constant)
    rates, h = np.zeros((4, 4)), duration / STEPS
    rates[0], rates[1, 0] = growth, 1.0
    # (y, count) after a step, from (y, count, v, 1) before it.
    step = linalg.expm(rates * h)[:2]
    before, after = sparse.eye(STEPS, STEPS + 1), sparse.eye(STEPS, STEPS + 1, 1)
    states = sparse.kron(after, np.eye(2)) - sparse.kron(before, step[:, :2])
    equations = sparse.hstack((states, -sparse.kron(sparse.eye(STEPS), step[:, 2:3])), format="csc")
    equations.eliminate_zeros()
    bounds = np.array([limits, (-np.inf, np.inf)] * (STEPS + 1) + [(0.0, instance.v_bar)] * STEPS)
    bounds[:2] = [[start[1]], [start[count]]]
    bounds[2 * STEPS : 2 * STEPS + 2] = [[end[1]], [end[count]]]
    spend = np.concatenate((np.zeros(2 * STEPS + 2), np.full(STEPS, h)))
    visitors = end[count] - start[count]
    penalty = instance.k * (visitors - instance.y_bar * duration) if regime == "congested" else 0.0
    programme = {"c": spend, "A_eq": equations, "b_eq": np.tile(step[:, 3], STEPS), "bounds": bounds}
    return programme, instance.alpha * visitors - penalty
