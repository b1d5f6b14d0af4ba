"""Compare variants on one metric, with the instance as the unit of evidence.

Seeds are averaged per instance. Friedman's test asks whether any variants differ. Wilcoxon's signed-rank test, with
Holm's correction, asks which; unlike a test on mean ranks, its answer for a pair does not depend on how the others did.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.report import inference
from mvfexp.report.formats import counted
from mvfexp.report.inference import ALPHA, Floats
from mvfexp.report.pairing import pair_runs

Effect = Literal["ratio", "difference"]

MARGIN = 0.05
EFFORT_SUFFIXES = ("evaluations", "seconds", "subproblems", "iterations")
# A bootstrap of fewer instances is too rough to support a claim of equivalence.
FEWEST_FOR_EQUIVALENCE = 6


@dataclass(frozen=True)
class Comparison:
    """The outcome of `compare`.

    ranks       mean rank by variant, the best first; 1 is best
    friedman_p  NaN with one variant or one instance
    pairs       a row for each two variants, `a` being the better ranked:
                  wins, ties, losses                      instances on which `a` is better, level, worse
                  p, p_holm                               Wilcoxon's test, before and after Holm's correction
                  effect, effect_low, effect_high         the geometric mean of a/b, or the mean of a − b
                  median                                  of a/b or of a − b, which no one instance can sway
                  probability, probability_low, …_high    that `a` is better on an instance, a tie counting half
                  different                               p_holm < 0.05
                  equivalent                              the effect's interval lies within 5%
                  conclusion                              the two in words
    means       the mean over seeds, by instance (rows) and variant (columns)
    effect      "ratio" or "difference"
    dropped     how many runs were left out
    notes       sentences on what was left out, and on why a result is missing
    """

    metric: str
    effect: Effect
    ranks: "pd.Series[float]"
    friedman_p: float
    pairs: pd.DataFrame
    means: pd.DataFrame
    dropped: int
    notes: tuple[str, ...]

    def between(self, a: object, b: object) -> dict[str, Any]:
        """The row of `pairs` for these two variants, turned round if need be so that it sets `a` against `b`."""
        for pair in self.pairs.to_dict("records"):
            row = {str(column): value for column, value in pair.items()}
            if (row["a"], row["b"]) == (a, b):
                return row
            if (row["a"], row["b"]) == (b, a):
                return _turned_round(row, self.effect)
        raise InputError(f"{a!r} and {b!r} are not two of the variants compared: {list(self.ranks.index)}.")

    def __repr__(self) -> str:
        heading = f"{self.metric} on {counted(len(self.means), 'instance')}, Friedman p = {self.friedman_p:.2g}"
        return "\n".join([heading, *self.notes, "Mean ranks:", self.ranks.round(2).to_string(header=False)])


def compare(
    runs: pd.DataFrame,
    metric: str,
    higher_is_better: bool | None = None,
    *,
    effect: Effect | None = None,
    tolerance: float | None = None,
    seed: int = 0,
) -> Comparison:
    """Rank and test the variants in any frame with the columns `variant`, `instance`, `seed` and the metric.

    higher_is_better  by default true of `J` and `J_start`, and false of anything else
    effect            by default a ratio for counts of work and for seconds, and a difference for anything else
    tolerance         differences up to this, in the metric's units, are ties; by default the search's own tolerance
    seed              of the bootstrap
    """
    _check_options(higher_is_better, effect, tolerance)
    paired = pair_runs(runs, metric)
    means, notes = paired.means, list(paired.notes)
    if higher_is_better is None:
        higher_is_better = metric in ("J", "J_start")
    effect = effect or ("ratio" if str(metric).endswith(EFFORT_SUFFIXES) else "difference")
    if effect == "ratio" and (means.to_numpy() <= 0).any():
        effect = "difference"
        notes.append(f"Some mean of {metric} is not positive, so its effects are differences, not ratios.")

    sense = -1.0 if higher_is_better else 1.0
    tolerances = np.full(len(means), paired.tolerances if tolerance is None else tolerance, dtype=np.float64)
    if means.empty:
        means, by_instance = means.iloc[:, :0], np.empty((0, 0))
    else:
        by_instance = inference.rank_within_instances(sense * means.to_numpy(float).T, tolerances)
    ranks = pd.DataFrame(by_instance, index=means.columns).mean(axis=1).rename("rank").sort_values(kind="stable")

    pairs = _pairs(means[list(ranks.index)], sense, tolerances, effect, metric, seed)
    notes += _limits(*means.shape)
    friedman_p = inference.friedman_p(by_instance)
    return Comparison(metric, effect, ranks, friedman_p, pairs, means, paired.dropped, tuple(notes))


def _pairs(
    means: pd.DataFrame, sense: float, tolerances: Floats, effect: Effect, metric: str, seed: int
) -> pd.DataFrame:
    first, second = np.array(list(combinations(range(means.shape[1]), 2)), dtype=int).reshape(-1, 2).T
    a, b = means.to_numpy(float).T[first], means.to_numpy(float).T[second]
    differences = inference.without_ties(a - b, tolerances)
    leads = -sense * differences

    pairs = pd.DataFrame({"a": means.columns[first], "b": means.columns[second]})
    pairs["wins"], pairs["ties"], pairs["losses"] = (leads > 0).sum(1), (leads == 0).sum(1), (leads < 0).sum(1)
    pairs["p"] = np.array([inference.wilcoxon_p(row) for row in leads])
    pairs["p_holm"] = inference.holm(pairs["p"].to_numpy())

    sizes = np.where(differences == 0, 0.0, np.log(a / b)) if effect == "ratio" else differences
    estimates = _estimates(sizes, seed)
    with_median = np.column_stack([estimates, [np.median(row) for row in sizes]])
    pairs[["effect", "effect_low", "effect_high", "median"]] = np.exp(with_median) if effect == "ratio" else with_median
    if effect == "ratio":
        margins = np.full(len(pairs), np.log1p(MARGIN))
    else:
        # A gap is already a share, of the best known J.
        margins = MARGIN * (np.ones(len(pairs)) if metric == "gap" else _row_means(np.minimum(np.abs(a), np.abs(b))))
    pairs[["probability", "probability_low", "probability_high"]] = _estimates((1 + np.sign(leads)) / 2, seed)

    pairs["different"] = pairs["p_holm"] < ALPHA
    pairs["equivalent"] = (np.abs(estimates).max(axis=1) <= margins) & (len(means) >= FEWEST_FOR_EQUIVALENCE)
    pairs["conclusion"] = [
        _conclusion(*facts) for facts in zip(leads, pairs["different"], pairs["equivalent"], strict=True)
    ]
    return pairs


def _row_means(samples: Floats) -> Floats:
    return np.array([row.mean() for row in samples])


def _estimates(samples: Floats, seed: int) -> Floats:
    """Each row's mean, and the two ends of its interval."""
    return np.column_stack([_row_means(samples), *inference.mean_interval(samples, seed)])


def _conclusion(leads: Floats, different: bool, equivalent: bool) -> str:
    if not leads.any():
        return "tied on every instance"
    if different:
        better = "a" if inference.signed_rank_sum(leads) > 0 else "b"
        return f"{better} is better" + f", but within {MARGIN:.0%}" * equivalent
    return f"shown to be within {MARGIN:.0%}" if equivalent else "no difference shown"


def _turned_round(pair: dict[str, Any], effect: Effect) -> dict[str, Any]:
    turned = {**pair, "a": pair["b"], "b": pair["a"], "wins": pair["losses"], "losses": pair["wins"]}
    for end, opposite in (("", ""), ("_low", "_high"), ("_high", "_low")):
        size = pair["effect" + opposite]
        turned["effect" + end] = 1 / size if effect == "ratio" else -size
        turned["probability" + end] = 1 - pair["probability" + opposite]
    turned["median"] = 1 / pair["median"] if effect == "ratio" else -pair["median"]
    side, _, rest = pair["conclusion"].partition(" ")
    return {**turned, "conclusion": {"a": "b", "b": "a"}.get(side, side) + " " + rest}


def _limits(instances: int, variants: int) -> list[str]:
    """Why a test is missing, or cannot succeed."""
    if instances == 0:
        return ["No instance has a result for every variant, so nothing can be compared."]
    if variants == 1:
        return ["There is only one variant, so there is nothing to compare it with."]
    if instances == 1:
        return ["There is only one instance, and seeds are no substitute for more: no test or interval is possible."]
    needed = inference.instances_needed(math.comb(variants, 2))
    if instances < needed:
        return [
            f"{instances} instances are too few to show any difference among {variants} variants; that takes {needed}."
        ]
    return []


def _check_options(higher_is_better: object, effect: object, tolerance: object) -> None:
    if higher_is_better not in (None, True, False):
        raise InputError(f"higher_is_better must be True or False, not {higher_is_better!r}.")
    if effect not in (None, "ratio", "difference"):
        raise InputError(f"effect must be 'ratio' or 'difference', not {effect!r}.")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf):
        raise InputError(f"tolerance must be a finite number, 0 or more, not {tolerance!r}.")
