"""Invented results that hold runs and traces and nothing else, which is all that a judgement reads."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd

from mvfexp.report.verdict import verdict
from mvfexp.stats.judgement import Judgement
from mvfexp.study.manifest import Question
from mvfexp.study.problem_record import ProblemRecord

EFFORTS = ("subproblems", "evaluations", "seconds")


def crossed(**factors):
    """The levels of every variant. `best` ignores the choice, as in a real sweep."""
    variants = {}
    for combination in product(*factors.values()):
        levels = dict(zip(factors, combination, strict=True))
        if levels.get("pivoting") == "best" and "choice" in levels:
            levels["choice"] = "-"
        variants[" / ".join(str(level) for level in levels.values() if level != "-")] = levels
    return variants


def invented(variants, measures, instances=20, *, best=100.0, maximise=True, missing=0, precision=None, **question):
    """`measures(run)` gives the columns in which a run differs from a usual one. A run has its levels and a number.

    A run for which it gives None was never made. A run starts at a gap of 50%. Its `path` lists the share of its
    effort and the gap at each improvement; by default it reaches its end in one step, half way through its effort.
    """

    def J(gap):
        return best + (-1 if maximise else 1) * np.asarray(gap) * (abs(best) or 1)

    rows, traces = [], {}
    for (variant, levels), number in product(variants.items(), range(instances)):
        run = {"variant": variant, "instance": f"instance_{number}", "seed": 0, "run_id": f"r{len(rows)}"}
        run |= {"choice": "first"} | levels
        if (unusual := measures(SimpleNamespace(**run, number=number))) is None:
            continue
        own = {"cost": 1, "gap": 0.1, "start_gap": 0.5, "status": "local_optimum"} | unusual
        effort = 100 * (1 + number % 7) * own.pop("cost")
        shares, gaps = zip((0, own["start_gap"]), *own.pop("path", [(0.5, own["gap"])]), strict=True)
        run |= {"subproblems": effort, "evaluations": 50 * effort, "seconds": effort / 1000} | own
        run |= {"J_start": J(gaps[0]), "J": J(own["gap"]), "J_best_known": best}
        if own["status"] in ("failed", "timeout"):
            run |= dict.fromkeys(["J_start", "J", "gap", *EFFORTS], np.nan)
        else:
            traces[run["run_id"]] = {"J": J(gaps), **{name: run[name] * np.array(shares) for name in EFFORTS}}
        rows.append(run)
    runs = pd.DataFrame(rows)
    return SimpleNamespace(
        name="invented",
        runs=runs,
        iter_traces=lambda run_ids: ((run_id, traces[run_id]) for run_id in run_ids if run_id in traces),
        problem=ProblemRecord(maximise=maximise),
        variants=list(variants),
        factors=list(next(iter(variants.values()))),
        question=Question(**question),
        precision=precision,
        missing=missing,
        stand_ins=[],
        cut=None,
        measures=[],
        budget_per=[],
        faults=runs[runs["gap"] < 0],
    )


def judged(*arguments, **options):
    return Judgement(invented(*arguments, **options))


def told(*arguments, **options):
    return verdict(judged(*arguments, **options))


def effect(judgement, variant, measure):
    return judgement.effects.set_index(["variant", "measure"]).loc[variant, measure]


def costs(of_level, factor="choice", noise=0.0):
    """Runs whose effort is a multiple that depends on one factor."""
    rng = np.random.default_rng(0)
    return lambda run: {"cost": of_level.get(getattr(run, factor), 1) * np.exp(noise * rng.normal())}


def only(level, **columns):
    """Runs that are usual, but for those of one choice rule. A column may be a function of the instance's number."""

    def measures(run):
        own = {name: value(run.number) if callable(value) else value for name, value in columns.items()}
        return own if run.choice == level else {}

    return measures
