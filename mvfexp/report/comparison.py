"""`compare`: rank and test the variants in any table, and show the result in a terminal, a notebook or a paper."""

import html
import math
from collections.abc import Hashable
from dataclasses import replace
from itertools import combinations
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import counted, listed, number, p_equals, p_value, two_places
from mvfexp.report.phrases import for_notebook
from mvfexp.stats.claims import Paired, make_claims
from mvfexp.stats.measures import GAP, MARGIN, Measure, Scale, Test, gap_measure
from mvfexp.stats.ranks import friedman_p, pair_row, pair_table, ranks_by_instance
from mvfexp.stats.significance import ALPHA, instances_needed
from mvfexp.stats.user_tables import Means, Names, read_means

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EFFORT_SUFFIXES = ("evaluations", "seconds", "subproblems", "iterations")
MOST_PAIRS_SHOWN = 15


def compare(
    runs: pd.DataFrame,
    metric: str | None = None,
    higher_is_better: bool | None = None,
    *,
    baseline: Hashable | None = None,
    missing: Literal["drop", "worst"] = "drop",
    effect: Literal["ratio", "difference"] | None = None,
    tolerance: float | None = None,
    alpha: float = ALPHA,
    variant: Hashable = "variant",
    instance: Hashable = "instance",
    seed: Hashable = "seed",
) -> "Comparison":
    """Rank and test the variants in a table that has a row per run, or without `metric`, a column per variant.

    Args:
        higher_is_better: by default true of a `J` that is maximised, and false of anything else.
        baseline: test each variant against this one only, which takes a milder correction than all pairs do.
        missing: whether a run without a result is dropped with its partners, or is worse than any result.
        effect: by default a ratio for counts of work and for seconds, and a difference for anything else.
        tolerance: differences up to this, in the metric's units, are ties.
        alpha: the level of the tests; the intervals have the level 1 − alpha.
        variant, instance, seed: the names of these columns. A table needs no seeds. A whole number as `seed` has no
            effect, since nothing here is random.
    """
    _check_options(higher_is_better, missing, effect, tolerance, alpha)
    names = Names(variant, instance, "seed" if seed is None or isinstance(seed, Integral) else seed)
    if higher_is_better is None:
        higher_is_better = metric in ("J", "J_start") and not _minimises(runs)
    worst = -math.inf if higher_is_better else math.inf
    means = read_means(runs, metric, names, worst if missing == "worst" else None)
    measure = _measure("value" if metric is None else metric, bool(higher_is_better), effect, means)
    if tolerance is not None:
        measure = replace(measure, tie=float(tolerance), relative_tie=0.0)
    elif metric in ("J", "gap") and "J_best_known" in runs:  # a study's runs tie as in its verdict
        measure = _with_ties_of_a_study(measure, runs, means)
    if metric is not None and names.instance == "instance" and "base_instance" in runs:
        means = _by_unit(means, runs.groupby("instance")["base_instance"].first())
    if baseline is not None and baseline not in list(means.frame.columns):
        raise InputError(f"baseline: {baseline!r} is none of the variants with a result: {listed([*means.frame], 20)}.")
    return Comparison(measure, means, baseline, float(alpha))


class Comparison:
    """The outcome of `compare`.

    Attributes:
        ranks: mean rank by variant, the best first; 1 is best.
        friedman_p: NaN with one variant or one instance.
        pairs: a row for each two variants, `a` being the better ranked; or with a baseline, for each other as `a`.
        means: the mean over seeds, by instance (rows) and variant (columns).
        effect: "ratio" or "difference".
        dropped: how many runs were left out.
        notes: sentences on what was left out, and on why a result is missing.
    """

    def __init__(self, measure: Measure, means: Means, baseline: Hashable | None, alpha: float) -> None:
        self._measure, self.baseline, self.alpha = measure, baseline, alpha
        self.metric, self.higher_is_better = measure.name, measure.higher_is_better
        self.effect = "ratio" if measure.is_ratio else "difference"
        by_instance = ranks_by_instance(measure, means.frame)
        self.means, self.dropped = means.frame[by_instance.columns], means.dropped
        self.ranks = by_instance.mean().rename("rank").sort_values(kind="stable")
        self.friedman_p = friedman_p(by_instance)
        order = list(self.ranks.index)
        pairs = combinations(order, 2) if baseline is None else ((each, baseline) for each in order if each != baseline)
        values: dict[Hashable, Any] = dict(zip(self.means.columns, self.means.to_numpy().T, strict=True))
        family = [Paired(a, b, self.means.index, values[a], values[b]) for a, b in pairs]
        self._claims = make_claims(measure, family, alpha)
        self.pairs = pair_table(self._claims)
        self.notes = (*means.notes, *self._limits())

    def between(self, a: object, b: object) -> dict[str, Any]:
        """The row of `pairs` for these two variants, turned round if need be so that it sets `a` against `b`."""
        for claim in self._claims:
            if (claim.variant, claim.against) in ((a, b), (b, a)):
                return pair_row(claim if claim.variant == a else claim.reversed())
        among = list(self.ranks.index) if self.baseline is None else f"each against {self.baseline!r}"
        raise InputError(f"{a!r} and {b!r} are not two of the variants compared: {among}.")

    def to_latex(self) -> str:
        """A `booktabs` table: each variant's mean rank, and its test against the baseline or the best ranked."""
        from mvfexp.report.elements import Column, Table, text_columns
        from mvfexp.report.latex import table_as_latex

        reference = self._reference()
        rows = [
            {"variant": str(each), "rank": rank} | ({} if each == reference else self.between(each, reference))
            for each, rank in self.ranks.items()
        ]
        frame = pd.DataFrame(rows).reindex(columns=["variant", "rank", *self.pairs.columns])
        columns = text_columns("variant") | {"rank": Column("mean rank", two_places)}
        columns |= {name: Column(name, missing="") for name in ("wins", "ties", "losses")}
        columns["effect"] = Column(f"{self.effect} to {reference}", interval=True, missing="")
        columns["p_holm"] = Column("Holm p", p_value, missing="")
        return table_as_latex(Table("comparison", " ".join([f"{self._heading()}.", *self.notes]), frame, columns))

    def plot(self) -> "Figure":
        """The critical-difference diagram, or with a baseline, each effect with its interval."""
        from mvfexp.report.plots.comparisons import critical_difference
        from mvfexp.report.plots.effects import against_baseline
        from mvfexp.report.plots.sheet import house_style

        self._reference()
        with house_style():
            if self.baseline is None or not self._claims:
                figure = critical_difference(self._measure, self.ranks, self._claims).whole
            else:
                figure = against_baseline(self._claims).whole
            figure.draw_without_rendering()  # the ticks take their look when they are first drawn
        return figure

    def __repr__(self) -> str:
        lines = [self._heading(), *self.notes]
        for title, table in self._tables().items():
            lines += ["", f"{title}:", table.to_string(index=False)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self._heading())}</strong></p>"]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes]
        for title, table in self._tables().items():
            parts += [f"<p>{html.escape(title)}:</p>", table.to_html(index=False, border=0, escape=True)]
        return for_notebook("".join(parts))

    def _reference(self) -> Hashable:
        if self.ranks.empty:
            raise InputError(" ".join(self.notes))
        return self.ranks.index[0] if self.baseline is None else self.baseline

    def _limits(self) -> list[str]:
        """Why a test is missing, or cannot succeed."""
        instances, variants = self.means.shape
        if instances == 0:
            return ["No instance has a result for every variant, so nothing can be compared."]
        if variants == 1:
            return ["There is only one variant, so there is nothing to compare it with."]
        if instances == 1:
            return [
                "There is only one instance, and seeds are no substitute for more: no test or interval is possible."
            ]
        notes = []
        if infinite := [variant for variant, values in self.means.items() if np.isinf(values).any()]:
            notes.append(
                f"Where {listed(infinite)} lacks a finite value, the instance counts in the ranks, the tests and the "
                "median, but not in the effect."
            )
        if instances < (needed := instances_needed(len(self._claims), self.alpha)):
            notes.append(
                f"{instances} instances are too few to show any difference among {variants} variants; "
                f"that takes {needed}."
            )
        return notes

    def _heading(self) -> str:
        direction = "higher" if self.higher_is_better else "lower"
        test = "" if math.isnan(self.friedman_p) else f", Friedman {p_equals(self.friedman_p)}"
        return f"{self.metric} on {counted(len(self.means), 'instance')} ({direction} is better){test}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        ranks = pd.DataFrame({"variant": list(map(str, self.ranks.index)), "rank": list(map(two_places, self.ranks))})
        tables = {"Mean ranks (1 is best)": ranks}
        pairs, title = self.pairs, "Pairs"
        if len(pairs) > MOST_PAIRS_SHOWN and self.baseline is None:
            pairs, title = pairs[: len(self.ranks) - 1], f"The first against the others (.pairs has all {len(pairs)})"
        effect = f"{'a / b' if self._measure.is_ratio else 'a - b'} ({100 * (1 - self.alpha):g}% interval)"
        tables[title] = pd.DataFrame(
            {
                "a": str(pair["a"]),
                "b": str(pair["b"]),
                "wins-ties-losses": f"{pair['wins']}-{pair['ties']}-{pair['losses']}",
                effect: _with_interval(pair["effect"], pair["effect_low"], pair["effect_high"]),
                "Holm p": p_value(pair["p_holm"]),
                "conclusion": pair["conclusion"],
            }
            for pair in pairs.to_dict("records")
        )
        return {title: table for title, table in tables.items() if not table.empty}


def _with_interval(effect: float, low: float, high: float) -> str:
    return number(effect) if math.isnan(low) else f"{number(effect)} ({number(low)} to {number(high)})"


def _with_ties_of_a_study(measure: Measure, runs: pd.DataFrame, means: Means) -> Measure:
    is_whole_table = {"instance", "variant", "status", "J_start", "J", "gap"} <= set(runs.columns)
    gap = gap_measure(runs) if is_whole_table else GAP
    if measure.name == "J":
        return replace(measure, relative_tie=gap.tie or gap.relative_tie)
    if gap.is_share:
        return replace(measure, tie=gap.tie)
    means.notes.append("Shares of a best value at or near 0 mean nothing, so it is better to compare J.")
    return replace(measure, scale=Scale.DIFFERENCE)


def _by_unit(means: Means, units: "pd.Series[str]") -> Means:
    if units.is_unique:
        return means
    note = "Instances that a sweep made from one count as one, by their mean, since they are not independent."
    return Means(means.frame.groupby(units).mean(), means.dropped, [*means.notes, note])


def _minimises(runs: pd.DataFrame) -> bool:
    """In a study's runs, the gap says on which side of the best known value a worse J lies."""
    if not isinstance(runs, pd.DataFrame) or not {"J", "J_best_known", "gap"} <= set(runs.columns):
        return False
    return bool((np.sign(runs["gap"]) * np.sign(runs["J"] - runs["J_best_known"])).sum() > 0)


def _measure(metric: str, higher_is_better: bool, effect: str | None, means: Means) -> Measure:
    measure = Measure(
        metric, str(metric), test=Test.RANKED_DIFFERENCES, higher_is_better=higher_is_better, counts_large_losses=False
    )
    if effect == "ratio" or (effect is None and str(metric).endswith(EFFORT_SUFFIXES)):
        values = means.frame.to_numpy()
        if (values[np.isfinite(values)] > 0).all():
            return measure
        means.notes.append(f"Some mean of {metric} is not positive, so its effects are differences, not ratios.")
    return replace(measure, scale=Scale.SHARE if metric == "gap" else Scale.DIFFERENCE, margin=MARGIN)


def _check_options(higher_is_better: object, missing: object, effect: object, tolerance: object, alpha: object) -> None:
    if higher_is_better not in (None, True, False):
        raise InputError(f"higher_is_better must be True or False, not {higher_is_better!r}.")
    if missing not in ("drop", "worst"):
        raise InputError(f"missing must be 'drop' or 'worst', not {missing!r}.")
    if effect not in (None, "ratio", "difference"):
        raise InputError(f"effect must be 'ratio' or 'difference', not {effect!r}.")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf):
        raise InputError(f"tolerance must be a finite number, 0 or more, not {tolerance!r}.")
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"alpha must be a number between 0 and 1, such as 0.05, not {alpha!r}.")
