"""All that is concluded from a study, worked out once: its effects, and a recommendation for each group."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.config.labels import SEPARATOR
from mvfexp.config.settings import SCALED_LIMITS
from mvfexp.errors import InputError
from mvfexp.formats import in_natural_order, listed
from mvfexp.stats.claims import Claim, dominating
from mvfexp.stats.evidence import Evidence
from mvfexp.stats.measures import (
    AT_EQUAL_QUALITY,
    EFFORTS,
    EVALUATIONS,
    SECONDS,
    SUBPROBLEMS,
    Measure,
    finished,
    gap_in,
    gap_measure,
)
from mvfexp.stats.pairing import Pairing
from mvfexp.stats.question import Group, group_variants, variant_levels
from mvfexp.stats.ranking import Ranking, rank
from mvfexp.stats.recommendation import Recommender
from mvfexp.study.results import Results

EFFECT_COLUMNS = [
    *("variant", "group", "level", "baseline", "measure"),
    *("effect", "effect_low", "effect_high", "p", "instances", "conclusion"),
    *("scale", "total", "wins", "losses", "large_wins", "large_losses", "worst_loss", "failures"),
]
# Instances rule a mean if this share of them, or a single one, holds most of it and more than doubles it.
FEW = 0.1


class Judgement:
    """Nothing here depends on the order in which the runs were stored.

    Attributes:
        runs: by variant, instance and seed, under the names that `labels` gives the variants. Their gaps are on
            the scale of the measure `gap`.
        compare: the factor that is compared, or "variant" if no one factor tells the variants apart.
        levels: by variant, its level of each factor.
        metric: the measure that leads: the study's own, unless `notes` says why not.
        efforts: those in which some run has a value.
        recommendations: one for each group that has a verdict.
    """

    def __init__(self, results: Results, labels: Mapping[str, str] | None = None) -> None:
        if results.runs.empty:
            raise InputError(f"{results.name} holds no run yet, so there is nothing to judge. Run: {results.command}")
        self.results = results
        runs = _in_order(results)
        variants = list(runs["variant"].unique())
        self.compare, self.groups = group_variants(runs, variants, results.factors, results.question)
        self.levels = variant_levels(runs, variants, results.factors)
        self.gap = gap_measure(runs)
        self.runs = runs if self.gap.is_share else runs.assign(gap=self._gaps_of(runs, "J"))
        if labels:
            self._rename(labels)
        self.variants, self.instances = list(self.levels.index), in_natural_order(runs["instance"].unique())
        self.pairing = Pairing(results, self.runs)
        self.efforts = [effort for effort in EFFORTS if self.pairing.values[effort.name].notna().any()]
        self.metric, self._why_it_leads = self._leading_measure()
        self.evidence = Evidence(self.pairing, self.groups, self.variants, all_pairs=self.metric is self.gap)
        recommender = Recommender(self.evidence, self.metric, self.gap, self.tells_cost_in_seconds)
        self.recommendations = (
            [recommender.by_quality(ranking) for ranking in self.rankings if ranking.group.has_verdict]
            if self.metric is self.gap
            else [recommender.by_effort(group) for group in self.groups if group.has_verdict]
        )

    def measure(self, name: str) -> Measure:
        return next(measure for measure in (*EFFORTS, self.gap) if measure.name == name)

    @property
    def leading_effort(self) -> Measure:
        return self.budget or (self.cost if self.metric is self.gap else self.metric)

    @cached_property
    def cost(self) -> Measure:
        """Evaluations, unless the budget is in seconds alone, or a program's evaluations were not counted."""
        limits = self.runs.reindex(columns=["max_seconds", "max_evaluations"])
        is_timed = limits["max_seconds"].notna().all() and limits["max_evaluations"].isna().all()
        are_counted = self.pairing.values.loc[finished(self.runs), EVALUATIONS.name].notna().all()
        return EVALUATIONS if self.results.cut or (are_counted and not is_timed) else SECONDS

    @property
    def tells_cost_in_seconds(self) -> bool:
        return SECONDS in (self.cost, self.budget)

    @cached_property
    def budget(self) -> Measure | None:
        """The effort in which all variants had one budget, if quality leads and that budget mattered."""
        if self.metric is not self.gap:
            return None
        if cut := self.results.cut:
            return self.measure(cut.effort)
        limits = self.runs.reindex(columns=SCALED_LIMITS)
        if limits.nunique(dropna=False).max() > 1:
            return None
        limited = [effort for effort in (self.cost, SECONDS) if limits[f"max_{effort.name}"].notna().any()]
        if used_up := [effort for effort in limited if self.is_equal(effort)]:
            return used_up[0]
        return [*limited, self.cost][0] if self._most_ended_by_budget else None

    def is_equal(self, effort: Measure) -> bool:
        """Whether every variant uses about as much as the costliest, in the geometric mean over its instances."""
        logarithms = self.pairing.by_instance(effort).apply(np.log)
        return bool(logarithms.sub(logarithms.max(axis=1), axis=0).mean().min() >= -effort.margin)

    @cached_property
    def rankings(self) -> list[Ranking]:
        """One for each group. They rest on the tests of all pairs, whichever measure leads the verdict."""
        is_the_same = self.metric is self.gap
        evidence = self.evidence if is_the_same else Evidence(self.pairing, self.groups, self.variants, all_pairs=True)
        return [rank(group, evidence, self.gap) for group in self.groups]

    @property
    def measures(self) -> list[Measure]:
        """The measures in which single runs have values, the leading one first."""
        quality = [self.gap] if self.pairing.values[self.gap.name].notna().any() else []
        return sorted(
            [*self.efforts, *quality], key=lambda each: (each is not self.metric, each is not self.leading_effort)
        )

    @property
    def reported_measures(self) -> list[Measure]:
        """Under one budget, without the effort that it makes equal, and without the subproblems behind that."""
        if (budget := self.budget) is None:
            return self.measures
        left_out = (SUBPROBLEMS, budget) if self.is_equal(budget) else (SUBPROBLEMS,)
        return [measure for measure in self.measures if measure not in left_out]

    @property
    def paired_measures(self) -> list[Measure]:
        """With those that only a pair of runs has."""
        return [*self.measures, *(AT_EQUAL_QUALITY[each] for each in self.measures if each in AT_EQUAL_QUALITY)]

    @cached_property
    def effects(self) -> pd.DataFrame:
        """A row for each group, rival and measure, against the group's baseline."""
        rows = [
            self._effect(group, rival, measure)
            for group in self.groups
            for rival in group.rivals
            for measure in self.paired_measures
        ]
        return pd.DataFrame(rows, columns=EFFECT_COLUMNS)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By variant, over its own `instances`: each effort's geometric mean and total, median gaps, and counts.

        `excess_gap` is the mean of how far a variant ends behind the best one on each instance.
        """
        pairing = self.pairing
        means, gaps = {effort.name: pairing.by_instance(effort) for effort in EFFORTS}, pairing.by_instance(self.gap)
        start_gaps = self._gaps_of(self.runs, "J_start").where(pairing.values[self.gap.name].notna())
        done = finished(self.runs).groupby(self.runs["variant"])
        return pd.DataFrame(
            {
                **{name: own.apply(np.log).mean().apply(np.exp) for name, own in means.items()},
                "gap": gaps.median(),
                "excess_gap": gaps.sub(gaps.min(axis=1), axis=0).mean(),
                "start_gap": pairing.table_of(start_gaps).median(),
                **{f"total_{name}": own.sum(min_count=1) for name, own in means.items()},
                "instances": (pairing.table_of(finished(self.runs).astype(float)) > 0).sum(),
                "runs": done.size(),
                "unfinished": done.size() - done.sum(),
                **({"feasible_share": done.mean()} if self.results.problem.is_constrained else {}),
            },
            index=self.variants,
        )

    @property
    def comparable(self) -> pd.DataFrame:
        """The rows of `summary` that have a gap, and most of the instances."""
        return self.summary.dropna(subset="gap").query("2 * instances > instances.max()", engine="python")

    @property
    def stated(self) -> list[Claim]:
        """The claims in the leading measure whose sizes the verdict gives."""
        return [case.lead for each in self.recommendations for case in (each.case, each.trade_off) if case]

    @property
    def half_width(self) -> float:
        """Of the widest stated interval. NaN if more instances cannot help, since most pairs of runs lack a result."""
        instances = self.pairing.units.nunique()
        return max((claim.half_width for claim in self.stated if 2 * len(claim.sizes) >= instances), default=math.nan)

    @property
    def notes(self) -> Iterator[str]:
        """What the verdict has no room for."""
        yield from self._why_it_leads
        for group in self.groups:
            if not group.has_verdict:
                yield (
                    f"The verdict compares {self.compare}, which leaves out {listed(group.rivals)}. "
                    f'Those effects are against "{group.baseline}".'
                )
        if not finished(self.runs).all():
            yield "Two variants are compared on the starts from which both finished."
        means = self.pairing.by_instance(self.gap).mean(axis=1).dropna()
        ruling = dominating(means)
        is_skewed = len(means) > 2 and means.mean() > max(2 * means.median(), self.gap.large)
        if is_skewed and len(ruling) <= max(1, FEW * len(means)):
            worst = self.runs.loc[[self.pairing.values[self.gap.name].idxmax()]].iloc[0]
            yield (
                f"Runs on {listed(ruling, most=8)} make up most of the mean gap, so the tests go by medians. "
                f"The largest gap, {self.gap.value_in_words(worst['gap'])}, is that of run {worst['run_id']} on "
                f'"{worst["instance"]}".'
            )

    def _gaps_of(self, runs: pd.DataFrame, column: str) -> "pd.Series[float]":
        J, best_known = (runs[name].astype(float) for name in (column, "J_best_known"))
        return pd.Series(gap_in(self.gap, J, best_known, self.results.problem.maximise))

    @property
    def _most_ended_by_budget(self) -> bool:
        return bool((self.runs.loc[finished(self.runs), "status"] == "budget").mean() > 0.5)

    def _leading_measure(self) -> tuple[Measure, list[str]]:
        stated = self.measure(self.results.question.metric)
        done = self.pairing.values[finished(self.runs)]
        variants = self.runs.loc[done.index, "variant"]
        if stated is not self.gap and self._most_ended_by_budget and done[self.gap.name].notna().any():
            return self.gap, ["Most runs ended by their budget, so effort says little, and quality leads the verdict."]
        if stated is EVALUATIONS and self.cost is SECONDS:
            return SECONDS, [
                "Seconds lead the verdict, since the budget is in seconds or some evaluations are unknown."
            ]
        counts = done[stated.name].groupby(variants).count()
        judged = [variant for group in self.groups if group.has_verdict for variant in group.levels]
        if stated is not self.cost and (lacking := [each for each in counts.index[counts == 0] if each in judged]):
            reason = f"{listed(lacking)} recorded no {stated.words}"
            return self.cost, [f"{self.cost.name.capitalize()} lead the verdict, since {reason}."]
        return stated, []

    def _effect(self, group: Group, rival: str, measure: Measure) -> dict[str, Any]:
        row = {
            "variant": rival,
            "group": group.name,
            "level": group.levels[rival],
            "baseline": group.baseline,
            "measure": measure.name,
            "scale": measure.scale.value,
            "failures": self.pairing.failures(rival, group.baseline),
        }
        if (claim := self.evidence.claim(measure, rival, group.baseline)) is None:
            return row | {"instances": 0, "conclusion": "no result"}
        row |= dict(zip(("effect", "effect_low", "effect_high"), claim.effect, strict=True))
        row |= {"p": claim.p, "instances": len(claim.sizes), "conclusion": claim.in_words()}
        row |= {"wins": claim.wins(), "losses": claim.losses()}
        if measure.is_ratio:
            total = claim.by_instance.paired.ours.sum() / claim.by_instance.paired.theirs.sum()
            return row | {"total": total, "worst_loss": math.exp(claim.worst_loss)}
        large = {"large_wins": claim.wins(measure.large), "large_losses": claim.losses(measure.large)}
        return row | large | {"worst_loss": claim.worst_loss}

    def _rename(self, labels: Mapping[str, str]) -> None:
        """A key is a variant's whole label, or a part of labels, such as a rule's name."""
        if not isinstance(labels, Mapping) or not all(
            isinstance(name, str) and name.strip() for name in labels.values()
        ):
            raise InputError(f"labels must map names to text, as {{'oldest_cycle': 'FIFO'}} does, not {labels!r}.")
        variants = list(self.levels.index)
        known = dict.fromkeys([*variants, *(part for variant in variants for part in variant.split(SEPARATOR))])
        if unknown := [key for key in labels if key not in known]:
            raise InputError(f"labels: no variant is called {listed(unknown)}. The names are {listed([*known], 40)}.")

        def renamed(label: str) -> str:
            return labels.get(label) or SEPARATOR.join(labels.get(part, part) for part in label.split(SEPARATOR))

        names = {variant: renamed(variant) for variant in variants}
        if shared := [name for name in dict.fromkeys(names.values()) if list(names.values()).count(name) > 1]:
            raise InputError(f"labels: {listed(shared)} would name more than one variant.")
        self.runs = self.runs.assign(variant=self.runs["variant"].map(names))
        self.levels = self.levels.rename(index=names).map(renamed)
        self.groups = [
            replace(
                group,
                setting=tuple((factor, renamed(level)) for factor, level in group.setting),
                levels={names[each]: labels.get(each) or renamed(level) for each, level in group.levels.items()},
                baseline=names[group.baseline],
            )
            for group in self.groups
        ]


def _in_order(results: Results) -> pd.DataFrame:
    runs = results.runs.astype({"variant": str, "instance": str, "status": str})
    variants = pd.Categorical(runs["variant"], list(dict.fromkeys([*results.variants, *runs["variant"].unique()])))
    instances = pd.Categorical(runs["instance"], in_natural_order(runs["instance"].unique()))
    return runs.iloc[np.lexsort((runs["seed"], instances.codes, variants.codes))].reset_index(drop=True)
