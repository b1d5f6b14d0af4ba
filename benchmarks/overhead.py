"""Does Python decide the comparison? Its share of a run's seconds, and how well seconds follow evaluations."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
import pandas as pd
import yaml
from numba.extending import is_jitted
from scipy import optimize

import mvfexp
from benchmarks.measuring import random_start, study_instances
from mvfexp.museum.search.neighbourhoods import NEIGHBOURHOODS
from mvfexp.search.pivoting import PIVOTING_RULES

STUDY = Path(__file__).parents[1] / "experiments" / "choice_rules.yaml"
# The larger neighbourhoods can take minutes on one start, and a share needs no finished search.
BUDGET = 300_000
# A cycle's evaluations go so closely with its subproblems that a fit cannot price them apart.
COUNTERS = {"tail_evaluations": "evaluation in a tail", "subproblems": "subproblem", "iterations": "move"}


def main() -> None:
    python_shares()
    seconds_against_evaluations()


def python_shares() -> None:
    print(
        "Share of the seconds outside compiled code, with numba's dispatch counted as outside (all runs; median run):"
    )
    starts = [random_start(instance, 0) for instance in study_instances()]
    for neighbourhood in NEIGHBOURHOODS:
        shares = []
        for pivoting in PIVOTING_RULES:
            whole, compiled = np.transpose([split_seconds(start, neighbourhood, pivoting) for start in starts])
            shares.append(f"{pivoting} {1 - compiled.sum() / whole.sum():.0%}; {1 - np.median(compiled / whole):.0%}")
        print(f"{neighbourhood:<24}" + "    ".join(shares))


def split_seconds(start: mvfexp.Policy, neighbourhood: str, pivoting: str) -> tuple[float, float]:
    """A run's seconds, and those inside kernels. The clocks slow a run down, so each comes from a run of its own."""
    arguments = {"neighbourhood": neighbourhood, "pivoting": pivoting, "max_evaluations": BUDGET}
    whole = mvfexp.local_search(start, **arguments).seconds
    with timed_kernels() as times:
        mvfexp.local_search(start, **arguments)
    return whole, sum(times)


@numba.njit
def _nothing(*arguments: Any) -> None:
    """Costs what it takes to reach compiled code with these arguments."""


@contextmanager
def timed_kernels() -> Iterator[list[float]]:
    """Collect the time of each call from Python to a kernel, less that of an empty kernel with the same arguments."""
    times: list[float] = []

    def timed(kernel: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            _nothing(*arguments)  # compiles, the first time
            started = time.thread_time()
            _nothing(*arguments)
            between = time.thread_time()
            result = kernel(*arguments)
            times.append(time.thread_time() - between - (between - started))
            return result

        return call

    with ExitStack() as patches:
        for module in [module for name, module in sys.modules.items() if name.startswith("mvfexp.")]:
            kernels = {name: timed(value) for name, value in vars(module).items() if is_jitted(value)}
            patches.enter_context(patch.dict(vars(module), kernels))
        yield times


def seconds_against_evaluations() -> None:
    runs = pd.DataFrame(choice_rules_runs())
    logs = np.log(runs.set_index(["start", "variant"])[["seconds", "evaluations"]])
    within = logs.groupby("start").apply(lambda start: start.seconds.corr(start.evaluations))
    variants = runs.groupby("variant", sort=False)[["seconds", "evaluations"]].sum()
    each = variants["µs per evaluation"] = 1e6 * variants.seconds / variants.evaluations
    print(f"\n{len(runs)} searches in the variants of choice_rules, with the start off the clock:")
    print(variants.rename_axis(None).to_string(float_format="{:.2f}".format))
    print(
        f"The dearest variant's evaluation costs {each.max() / each.min():.2f} times the cheapest's.\n"
        f"Correlation of seconds with evaluations across the variants' totals: "
        f"{variants.seconds.corr(variants.evaluations):.3f}, "
        f"and of their ranks: {variants.seconds.corr(variants.evaluations, method='spearman'):.3f}.\n"
        f"Of their logarithms over all runs: {logs.seconds.corr(logs.evaluations):.3f}; "
        f"across the variants on one start: {within.median():.3f} in the median."
    )
    # Relative errors, or the few longest runs would decide the fit.
    prices = optimize.nnls(runs[list(COUNTERS)].div(runs.seconds, axis=0), np.ones(len(runs)))[0]
    fit = ", ".join(f"{1e6 * price:.2f} per {unit}" for unit, price in zip(COUNTERS.values(), prices, strict=True))
    print(f"A least-squares fit of a run's µs: {fit}.")


def choice_rules_runs() -> Iterator[dict[str, Any]]:
    study = yaml.safe_load(STUDY.read_text())
    variants = {
        pivoting if pivoting == "best" else f"{pivoting}, {choice}": {"pivoting": pivoting, "choice": choice}
        for pivoting in study["sweep"]["pivoting"]
        for choice in study["sweep"]["choice"]
    }
    for number, instance in enumerate(study_instances()):
        for seed in range(study["replicates"]):
            start = random_start(instance, seed)
            # Otherwise the first variant would pay for the processor's cold caches.
            mvfexp.local_search(start)
            for variant, rules in variants.items():
                result = mvfexp.local_search(start, seed=seed, tolerance=study["tolerance"], **rules)
                yield {"start": f"{number}/{seed}", "variant": variant, **result.measures()}
