"""Compare variants on one metric, with the instance as the unit of evidence.

Seeds are averaged per instance. Friedman's test asks whether any variants differ. Wilcoxon's signed-rank test, with
Holm's correction, asks which; unlike a test on mean ranks, its answer for a pair does not depend on how the others did.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import listed
from mvfexp.report.comparison import Comparison
from mvfexp.report.contrast import MARGIN, ROUNDING, Differences, Effect, differences, dominating, outcome
from mvfexp.stats import significance
from mvfexp.stats.intervals import Estimate, mean_estimate, probability_estimate
from mvfexp.stats.pairing import Paired, pair_runs
from mvfexp.stats.significance import ALPHA, Floats
from mvfexp.stats.user_tables import Names

__all__ = ["Comparison", "compare"]

EFFORT_SUFFIXES = ("evaluations", "seconds", "subproblems", "iterations")
# Fewer instances may all agree by chance, and then their interval has no width.
FEWEST_FOR_EQUIVALENCE = 6
COLUMNS = {
    **dict.fromkeys(["wins", "ties", "losses"], int),
    **dict.fromkeys(["p", "p_holm", "effect", "effect_low", "effect_high", "median"], float),
    **dict.fromkeys(["probability", "probability_low", "probability_high"], float),
    **dict.fromkeys(["different", "equivalent"], bool),
}


def compare(
    runs: pd.DataFrame,
    metric: str | None = None,
    higher_is_better: bool | None = None,
    *,
    effect: Effect | None = None,
    tolerance: float | None = None,
    alpha: float = ALPHA,
    variant: Hashable = "variant",
    instance: Hashable = "instance",
    seed: Hashable = "seed",
) -> Comparison:
    """Rank and test the variants in a table that has a row per run, or without `metric`, a column per variant.

    higher_is_better  by default true of `J` and `J_start`, and false of anything else
    effect            by default a ratio for counts of work and for seconds, and a difference for anything else
    tolerance         differences up to this, in the metric's units, are ties; by default the search's own tolerance
    alpha             the level of the tests; the intervals have the level 1 − alpha
    variant, instance, seed
                      the names of these columns. A table needs no seeds. A whole number as `seed` has no effect,
                      since nothing here is random.
    """
    _check_options(higher_is_better, effect, tolerance, alpha)
    names = Names(variant, instance, "seed" if seed is None or isinstance(seed, Integral) else seed)
    paired = pair_runs(runs, metric, names, tolerance)
    means, notes = paired.means, list(paired.notes)
    metric = "value" if metric is None else metric
    if higher_is_better is None:
        higher_is_better = metric in ("J", "J_start")
    effect = effect or ("ratio" if str(metric).endswith(EFFORT_SUFFIXES) else "difference")
    if effect == "ratio" and (means.to_numpy() <= 0).any():
        effect = "difference"
        notes.append(f"Some mean of {metric} is not positive, so its effects are differences, not ratios.")

    sense = -1 if higher_is_better else 1
    if means.empty:
        means, by_instance = means.iloc[:, :0], np.empty((0, 0))
    else:
        by_instance = significance.rank_within_instances(sense * means.to_numpy().T, paired.tolerances.to_numpy().T)
    ranks = pd.DataFrame(by_instance, index=means.columns).mean(axis=1).rename("rank").sort_values(kind="stable")

    pairs = _Judge(paired, metric, effect, sense, float(alpha)).pairs(list(ranks.index))
    notes += _limits(*means.shape, alpha)
    friedman_p = significance.friedman_p(by_instance)
    return Comparison(
        metric, effect, ranks, friedman_p, pairs, means, paired.dropped, tuple(notes), bool(higher_is_better), alpha
    )


@dataclass(frozen=True)
class _Judge:
    """Takes one pair at a time, so that memory does not grow with instances × pairs."""

    paired: Paired
    metric: str
    effect: Effect
    sense: int  # 1 if lower is better, else −1
    alpha: float

    def pairs(self, variants: list[Hashable]) -> pd.DataFrame:
        pairs = list(combinations(variants, 2))
        tests = [self._test(a, b) for a, b in pairs]
        corrected = significance.holm(np.array([p for p, _ in tests]))
        rows = [
            {"a": a, "b": b, "p": p, "p_holm": p_holm, **self._sizes(a, b, side if p_holm < self.alpha else 0)}
            for (a, b), (p, side), p_holm in zip(pairs, tests, corrected, strict=True)
        ]
        return pd.DataFrame(rows, columns=["a", "b", *COLUMNS, "conclusion"]).astype(COLUMNS)

    def _test(self, a: Hashable, b: Hashable) -> tuple[float, int]:
        apart = differences(self.paired, a, b, "difference")
        # A gap is 1 − J / J_best_known, and carries the rounding of numbers near 1.
        return significance.signed_rank_test(apart.plain, ROUNDING * (apart.larger + (self.metric == "gap")))

    def _sizes(self, a: Hashable, b: Hashable, side: int) -> dict[str, Any]:
        apart = differences(self.paired, a, b, self.effect)
        wins, ties, losses = (int((np.sign(apart.plain) == sign).sum()) for sign in (-self.sense, 0, self.sense))
        estimate, median = mean_estimate(apart.sizes, self.alpha), float(np.median(apart.sizes))
        equivalent = len(apart.sizes) >= FEWEST_FOR_EQUIVALENCE and self._equivalent(apart, estimate, a, b)
        return {
            "wins": wins,
            "ties": ties,
            "losses": losses,
            **_columns("effect", estimate.exp() if self.effect == "ratio" else estimate),
            "median": np.exp(median) if self.effect == "ratio" else median,
            **_columns("probability", probability_estimate(wins, ties, losses, self.alpha)),
            "different": side != 0,
            "equivalent": equivalent,
            "conclusion": self._conclusion(apart.sizes, estimate, side, equivalent),
        }

    def _equivalent(self, apart: Differences, estimate: Estimate, a: Hashable, b: Hashable) -> bool:
        """The median must be within the margin too, so that a few instances cannot cancel a difference on the rest."""
        if self.effect == "ratio" or self.metric == "gap":  # a gap is already a share, of the best known J
            margin = math.log1p(MARGIN) if self.effect == "ratio" else MARGIN
            return estimate.within(margin) and bool(abs(np.median(apart.sizes)) <= margin)
        typical = np.minimum(self.paired.means[a].abs(), self.paired.means[b].abs()).mean()
        if not estimate.within(MARGIN * typical):
            return False
        # One large instance can set that margin, so each difference is also held against its own instance's size.
        shares = apart.plain / np.where(apart.larger > 0, apart.larger, 1.0)
        return mean_estimate(shares, self.alpha).within(MARGIN) and bool(abs(np.median(shares)) <= MARGIN)

    def _conclusion(self, sizes: Floats, estimate: Estimate, side: int, equivalent: bool) -> str:
        favoured = "a" if side == -self.sense else "b"
        match outcome(sizes, estimate, side):
            case "tied":
                return "tied on every instance"
            case "open":
                return f"shown to be within {MARGIN:.0%}" if equivalent else "no difference shown"
            case "mixed":
                behind = dominating(pd.Series(-side * sizes, self.paired.means.index))
                mean = "points the other way" if side * estimate.value < 0 else "is in doubt"
                cause = f", because of {listed(behind, most=3)}" if behind else ""
                return f"mixed: the ranks favour {favoured}, but the mean {mean}{cause}"
            case _:
                return f"{favoured} is better" + f", but within {MARGIN:.0%}" * equivalent


def _columns(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _limits(instances: int, variants: int, alpha: float) -> list[str]:
    """Why a test is missing, or cannot succeed."""
    if instances == 0:
        return ["No instance has a result for every variant, so nothing can be compared."]
    if variants == 1:
        return ["There is only one variant, so there is nothing to compare it with."]
    if instances == 1:
        return ["There is only one instance, and seeds are no substitute for more: no test or interval is possible."]
    needed = significance.instances_needed(math.comb(variants, 2), alpha)
    if instances < needed:
        return [
            f"{instances} instances are too few to show any difference among {variants} variants; that takes {needed}."
        ]
    return []


def _check_options(higher_is_better: object, effect: object, tolerance: object, alpha: object) -> None:
    if higher_is_better not in (None, True, False):
        raise InputError(f"higher_is_better must be True or False, not {higher_is_better!r}.")
    if effect not in (None, "ratio", "difference"):
        raise InputError(f"effect must be 'ratio' or 'difference', not {effect!r}.")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf):
        raise InputError(f"tolerance must be a finite number, 0 or more, not {tolerance!r}.")
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"alpha must be a number between 0 and 1, such as 0.05, not {alpha!r}.")
