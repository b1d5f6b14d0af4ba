"""Invented results that hold a table of runs and nothing else, which is all that a verdict reads."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd

from mvfexp.stats.answer import answer
from mvfexp.study.manifest import Question


def crossed(**factors):
    """The levels of every variant. `best` ignores the choice, as in a real sweep."""
    variants = {}
    for combination in product(*factors.values()):
        levels = dict(zip(factors, combination, strict=True))
        if levels.get("pivoting") == "best" and "choice" in levels:
            levels["choice"] = "-"
        variants[" / ".join(str(level) for level in levels.values() if level != "-")] = levels
    return variants


def answered(variants, measures, instances=20, missing=0, precision=None, **question):
    """`measures(run)` gives the columns in which a run differs from a usual one. A run has its levels and a number.

    A run for which it gives None was never made.
    """
    rows = []
    for (variant, levels), number in product(variants.items(), range(instances)):
        run = {"variant": variant, "instance": f"museum_{number}", "seed": 0, "run_id": f"r{len(rows)}", **levels}
        if (unusual := measures(SimpleNamespace(**run, number=number))) is None:
            continue
        own = {"cost": 1, "gap": 0.1, "status": "local_optimum"} | unusual
        effort = 100 * (1 + number % 7) * own.pop("cost")
        rows.append(run | {"subproblems": effort, "evaluations": 50 * effort, "seconds": effort / 1000} | own)
    runs = pd.DataFrame(rows)
    results = SimpleNamespace(
        name="invented",
        runs=runs,
        variants=list(variants),
        factors=list(next(iter(variants.values()))),
        question=Question(**question),
        precision=precision,
        missing=missing,
        faults=runs[runs["gap"] < 0],
    )
    return answer(results)


def costs(of_level, factor="choice", noise=0.0):
    """Runs whose effort is a multiple that depends on one factor."""
    rng = np.random.default_rng(0)
    return lambda run: {"cost": of_level.get(getattr(run, factor), 1) * np.exp(noise * rng.normal())}
