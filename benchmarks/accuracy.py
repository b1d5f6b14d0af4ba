"""Can anything beat `solve`? On generated instances, beside a much finer grid and a long CMA-ES polish of its plan."""

import math
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import NamedTuple

import cma
import numpy as np

import mvfexp
from mvfexp.museum.control.plans.stages import FADE, PAUSE, PULSE, RISE, plan_rows
from mvfexp.museum.control.tail.solve import best_plan, solve_tail
from mvfexp.museum.control.tail.value_table import value_table
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.motion import REST
from mvfexp.museum.model.rows import REGIME, VALUE, W_END, Y_END, W, Y
from mvfexp.museum.search.warmup import compile_kernels

SEEDS = range(1, 201)
ALLOWED_GAP = 1e-6
FINENESS = 4
# A wide step can reach another local optimum, and a narrow one the last digits of this one.
STEPS, SIMULATIONS_PER_STEP = (0.1, 0.01, 0.001), 6000
MOST_SHARES = 40


class Trial(NamedTuple):
    seed: int
    seconds: float
    grid_gap: float
    polish_gap: float
    shares: int


def main() -> None:
    compile_kernels()
    trials = []
    with ProcessPoolExecutor(2, get_context("spawn"), compile_kernels) as pool:
        for each in pool.map(trial, SEEDS):
            trials.append(each)
            if max(each.grid_gap, each.polish_gap) > ALLOWED_GAP:
                print(f"beaten on generated_{each.seed}: grid {each.grid_gap:.1e}, CMA-ES {each.polish_gap:.1e}")
    for rival, gaps in (
        (f"a grid {FINENESS} times as fine", {each.seed: each.grid_gap for each in trials}),
        ("a CMA-ES polish", {each.seed: each.polish_gap for each in trials}),
    ):
        worst, beaten = max(gaps, key=gaps.__getitem__), sum(gap > ALLOWED_GAP for gap in gaps.values())
        print(
            f"{rival} beats solve by over {ALLOWED_GAP:g} on {beaten} of {len(trials)} instances (aim: 0); "
            f"worst gap {gaps[worst]:.1e}, on generated_{worst}"
        )
    print(
        f"CMA-ES had up to {len(STEPS) * SIMULATIONS_PER_STEP:,} simulations. In "
        f"{sum(each.shares > MOST_SHARES for each in trials)} long plans it moved only the first and last "
        f"{MOST_SHARES // 2} shares."
    )
    seconds = [each.seconds for each in trials]
    print(f"CPU seconds per solve, table included: median {statistics.median(seconds):.3f}, most {max(seconds):.3f}")


def trial(seed: int) -> Trial:
    instance = mvfexp.generate_instance(seed)
    model = instance.model
    opening = (model.horizon, model.y0, 0.0)
    value_table.cache_clear()
    started = time.process_time()
    J = mvfexp.solve(instance).J
    seconds = time.process_time() - started

    def gap(rows: Floats) -> float:
        # A rival counts only if its policy obeys the equations.
        return 1 - J / mvfexp.Policy.from_dict(mvfexp.Policy(instance, rows).to_dict()).J

    plan = best_plan(model, opening)
    finer = solve_tail(model, opening, fineness=FINENESS)
    polished = polished_rows(instance, plan, np.random.default_rng(seed))
    return Trial(seed, seconds, gap(finer), gap(polished), len(share_places(plan)))


def share_places(plan: Floats) -> list[int]:
    """Where in the flattened plan the numbers are that have an effect."""
    counts = {RISE: 2, FADE: 1, PAUSE: 1, PULSE: 2}
    return [3 * stage + 1 + share for stage, kind in enumerate(plan[:, 0]) for share in range(counts.get(kind, 0))]


def polished_rows(instance: mvfexp.Instance, plan: Floats, rng: np.random.Generator) -> Floats:
    model, places = instance.model, share_places(plan)
    if len(places) > MOST_SHARES:
        # The middle of a long plan coasts through tiny cycles.
        places = places[: MOST_SHARES // 2] + places[-MOST_SHARES // 2 :]

    def rows_at(point: Floats) -> Floats:
        changed = plan.copy()
        # CMA-ES needs two dimensions, so a point may be longer than the list of places.
        changed.flat[places] = point[: len(places)]
        return plan_rows(model, changed, (model.horizon, model.y0, 0.0))

    def loss(point: Floats) -> float:
        rows = rows_at(point)
        return -rows[:, VALUE].sum() / model.horizon if is_unbroken(rows, model.y0) else math.inf

    best = np.concatenate((plan.flat[places], np.zeros(max(0, 2 - len(places)))))
    least = loss(best)
    options = {"seed": np.nan, "verbose": -9, "signals_filename": "", "tolfun": 1e-13, "tolfunhist": 1e-13}
    options |= {"maxfevals": SIMULATIONS_PER_STEP, "randn": lambda *shape: rng.standard_normal(shape), "popsize": 24}
    for step in STEPS:
        strategy = cma.CMAEvolutionStrategy(best, step, options)
        while not strategy.stop():
            points = strategy.ask()
            # Many best shares lie on a bound. Clipping reaches it, and the penalty keeps the mean near it.
            inside = np.clip(points, 0.0, 1.0)
            losses = np.minimum([loss(point) for point in inside], 1e6)
            strategy.tell(points, (losses + 1e-3 * np.sum((points - inside) ** 2, axis=1)).tolist())
            if losses.min() < least:
                best, least = inside[losses.argmin()], losses.min()
    return rows_at(best)


def is_unbroken(rows: Floats, y0: float) -> bool:
    """Changed shares can make a later stage impossible, and the arcs then jump over it."""
    if not len(rows) or abs(rows[0, Y] - y0) > 1e-9:
        return False
    jump = np.abs(rows[1:, Y : W + 1] - rows[:-1, Y_END : W_END + 1]).max(initial=0.0)
    return bool(jump < 1e-9 and np.abs(rows[rows[:, REGIME] == REST, W]).max(initial=0.0) < 1e-9)
