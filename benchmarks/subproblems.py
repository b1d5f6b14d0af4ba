"""What each kind of subproblem costs when it is called from Python, on the intervals of random starts."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

import mvfexp
from benchmarks.measuring import random_start, seconds_per_call, study_instances
from mvfexp.meter import Meter, metered
from mvfexp.museum.search.chain import Chain
from mvfexp.museum.search.neighbourhoods import NEIGHBOURHOODS
from mvfexp.museum.search.solvers import tail_solver

# A spiral into the threshold has hundreds of tiny epochs, which would swamp all the others.
MOST_PER_START = 8


def main() -> None:
    costs = defaultdict(list)
    for instance in study_instances():
        for kind, solve in subproblems(random_start(instance, 0)):
            # This call also builds the value table, which is no part of a subproblem.
            with metered(meter := Meter()):
                solve()
            costs[kind].append((seconds_per_call(solve, least_seconds=0.001) * 1e6, meter.evaluations))
    print(f"{'':<24}{'cases':>6}{'median µs':>12}{'90% under':>12}{'median evaluations':>20}{'µs per evaluation':>19}")
    for kind, cases in costs.items():
        times, evaluations = np.transpose(cases)
        print(
            f"{kind:<24}{len(cases):>6}{np.median(times):>12,.1f}{np.quantile(times, 0.9):>12,.1f}"
            f"{np.median(evaluations):>20,.0f}{times.sum() / evaluations.sum():>19.2f}"
        )


def subproblems(start: mvfexp.Policy) -> Iterator[tuple[str, Callable[[], object]]]:
    instance, intervals = start.instance, Chain(start).intervals()
    for epoch, following in pairwise(start.epochs[: MOST_PER_START + 1]):
        ends = [(arc.x, arc.y, arc.z) for arc in (epoch.arcs[0], following.arcs[0])]
        duration = epoch.end_time - epoch.start_time
        yield f"{epoch.regime} epoch", partial(mvfexp.solve_epoch, instance, epoch.regime, *ends, duration)
    for name, neighbourhood in NEIGHBOURHOODS.items():
        for cycle in intervals[:-2][:MOST_PER_START]:
            yield name, partial(neighbourhood, cycle, math.inf)
    for final in intervals[-2:]:
        yield "tail", lambda final=final: list(tail_solver()(final, math.inf))
