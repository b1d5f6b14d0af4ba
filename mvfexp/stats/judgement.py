"""All that is concluded from a study, worked out once: its effects, and a recommendation for each group."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.config.labels import SEPARATOR
from mvfexp.errors import InputError
from mvfexp.formats import in_natural_order, listed
from mvfexp.problem import gap
from mvfexp.stats.claims import Claim, dominating
from mvfexp.stats.evidence import Evidence
from mvfexp.stats.measures import AT_EQUAL_QUALITY, EFFORTS, EVALUATIONS, Measure, finished, gap_measure
from mvfexp.stats.pairing import Pairing
from mvfexp.stats.question import Group, group_variants, variant_levels
from mvfexp.stats.ranks import ranks_by_instance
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
        runs: by variant, instance and seed, under the names that `labels` gives the variants.
        compare: the factor that is compared, or "variant" if no one factor tells the variants apart.
        levels: by variant, its level of each factor.
        metric: the measure that leads: the study's own, unless `notes` says why not.
        efforts: those in which some run has a value.
        recommendations: one for each group that is not set aside.
    """

    def __init__(self, results: Results, labels: Mapping[str, str] | None = None) -> None:
        if results.runs.empty:
            raise InputError(f"{results.name} holds no run yet, so there is nothing to judge. Run: {results.command}")
        self.results = results
        runs = _in_order(results)
        variants = list(runs["variant"].unique())
        self.compare, self.groups = group_variants(runs, variants, results.factors, results.question)
        self.levels = variant_levels(runs, variants, results.factors)
        self.runs = runs
        if labels:
            self._rename(labels)
        self.variants, self.instances = list(self.levels.index), in_natural_order(runs["instance"].unique())
        self.pairing = Pairing(results, self.runs)
        self.evidence = Evidence(self.pairing, self.groups, self.variants)
        self.gap = gap_measure(runs)
        self.efforts = [effort for effort in EFFORTS if self.pairing.values[effort.name].notna().any()]
        self.metric, self._why_it_leads = self._leading_measure()
        recommender = Recommender(self.evidence, self.metric, self.gap)
        self.recommendations = [recommender.recommendation(group) for group in self.groups if not group.is_aside]

    def measure(self, name: str) -> Measure:
        return next(measure for measure in (*EFFORTS, self.gap) if measure.name == name)

    @property
    def leading_effort(self) -> Measure:
        return EVALUATIONS if self.metric is self.gap else self.metric

    @property
    def measures(self) -> list[Measure]:
        """The measures in which single runs have values, the leading one first."""
        quality = [self.gap] if self.pairing.values[self.gap.name].notna().any() else []
        return sorted(
            [*self.efforts, *quality], key=lambda each: (each is not self.metric, each is not self.leading_effort)
        )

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

    def by_instance(self, measure: Measure) -> pd.DataFrame:
        """Each variant's mean over its finished runs, with a row for each instance."""
        return self._means(self.pairing.values[measure.name])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By variant: each effort's geometric mean and total over instances, median gaps, and counts.

        `excess_gap` is the mean of how far a variant ends behind the best one on each instance.
        """
        means = {effort.name: on_shared_instances(self.by_instance(effort)) for effort in EFFORTS}
        gaps = on_shared_instances(self.by_instance(self.gap))
        start_gaps = gap(self.runs["J_start"], self.runs["J_best_known"], self.results.problem.maximise)
        start_gaps = start_gaps.astype(float).where(self.pairing.values[self.gap.name].notna())
        done = finished(self.runs).groupby(self.runs["variant"])
        return pd.DataFrame(
            {
                **{name: own.apply(np.log).mean().apply(np.exp) for name, own in means.items()},
                "gap": gaps.median(),
                "excess_gap": gaps.sub(gaps.min(axis=1), axis=0).mean(),
                "start_gap": on_shared_instances(self._means(start_gaps)).median(),
                **{f"total_{name}": own.sum(min_count=1) for name, own in means.items()},
                "instances": means[EVALUATIONS.name].count(),
                "runs": done.size(),
                "unfinished": done.size() - done.sum(),
            },
            index=self.variants,
        )

    @property
    def comparable(self) -> pd.DataFrame:
        """The rows of `summary` that have a gap, and most of the instances."""
        return self.summary.dropna(subset="gap").query("2 * instances > instances.max()", engine="python")

    def ranks(self, measure: Measure) -> pd.DataFrame:
        """By instance, of the variants that have all the shared instances."""
        return ranks_by_instance(measure, on_shared_instances(self.by_instance(measure)).dropna(axis=1))

    @property
    def stated(self) -> list[Claim]:
        """The claims in the leading measure whose sizes the verdict gives."""
        return [case.lead for each in self.recommendations for case in (each.case, each.trade_off) if case]

    @property
    def half_width(self) -> float:
        """Of the widest stated interval. NaN if more instances cannot help, since most pairs of runs lack a result."""
        instances = self.runs["instance"].nunique()
        return max((claim.half_width for claim in self.stated if 2 * len(claim.sizes) >= instances), default=math.nan)

    @property
    def notes(self) -> Iterator[str]:
        """What the verdict has no room for."""
        yield from self._why_it_leads
        for group in self.groups:
            if group.is_aside:
                yield (
                    f"The verdict compares {self.compare}, which leaves out {listed(group.rivals)}. "
                    f'Those effects are against "{group.baseline}".'
                )
        if not finished(self.runs).all():
            yield "Two variants are compared on the starts from which both finished."
        means = self.by_instance(self.gap).mean(axis=1).dropna()
        ruling = dominating(means)
        is_skewed = len(means) > 2 and means.mean() > max(2 * means.median(), self.gap.large)
        if is_skewed and len(ruling) <= max(1, FEW * len(means)):
            worst = self.runs.loc[[self.pairing.values[self.gap.name].idxmax()]].iloc[0]
            yield (
                f"Runs on {listed(ruling, most=8)} make up most of the mean gap, so quality is given as a median. "
                f"The largest gap, {self.gap.value_in_words(worst['gap'])}, is that of run {worst['run_id']} on "
                f'"{worst["instance"]}".'
            )

    def _means(self, by_run: "pd.Series[float]") -> pd.DataFrame:
        means = by_run.groupby([self.runs["instance"], self.runs["variant"]]).mean().unstack()
        return means.reindex(index=self.instances, columns=self.variants)

    def _leading_measure(self) -> tuple[Measure, list[str]]:
        stated = self.measure(self.results.question.metric)
        done = self.pairing.values[finished(self.runs)]
        statuses, variants = (self.runs.loc[done.index, column] for column in ("status", "variant"))
        if stated is not self.gap and (statuses == "budget").mean() > 0.5 and done[self.gap.name].notna().any():
            return self.gap, ["Most runs ended by their budget, so effort says little, and quality leads the verdict."]
        counts = done[stated.name].groupby(variants).count()
        judged = [variant for group in self.groups if not group.is_aside for variant in group.levels]
        if stated is not EVALUATIONS and (lacking := [each for each in counts.index[counts == 0] if each in judged]):
            return EVALUATIONS, [f"Evaluations lead the verdict, since {listed(lacking)} recorded no {stated.words}."]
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
            total = claim.paired.ours.sum() / claim.paired.theirs.sum()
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


def on_shared_instances(means: pd.DataFrame) -> pd.DataFrame:
    """The instances that all variants have, so that their figures can stand side by side.

    A variant with under half of the instances is not waited for, or it would take the others' with it.
    """
    shared = means.loc[:, 2 * means.count() > means.count().max()].notna().all(axis=1)
    return means[shared] if shared.any() else means


def _in_order(results: Results) -> pd.DataFrame:
    runs = results.runs.astype({"variant": str, "instance": str, "status": str})
    variants = pd.Categorical(runs["variant"], list(dict.fromkeys([*results.variants, *runs["variant"].unique()])))
    instances = pd.Categorical(runs["instance"], in_natural_order(runs["instance"].unique()))
    return runs.iloc[np.lexsort((runs["seed"], instances.codes, variants.codes))].reset_index(drop=True)
