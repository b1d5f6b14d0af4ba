"""A study's answer to its question: the effects with their intervals, and the verdict that is made from them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import counted, listed, percent
from mvfexp.report.phrases import plain
from mvfexp.report.verdict.overlap import in_parts
from mvfexp.report.verdict.paragraphs import verdict
from mvfexp.report.verdict.quality import ruling_instances
from mvfexp.report.verdict.standing import EFFORTS, MEASURES, Standing
from mvfexp.stats.claims import GAP, Claim
from mvfexp.stats.pairing import finished
from mvfexp.stats.question import PIVOTING_NAMES, Group, Grouping, group_variants
from mvfexp.study.results import Results

# Efforts go into ratios, and a coarse clock can read zero.
LEAST_EFFORT = {"subproblems": 1.0, "evaluations": 1.0, "seconds": 1e-6}
EFFECT_COLUMNS = [
    *("variant", "group", "level", "baseline", "measure"),
    *("effect", "effect_low", "effect_high", "p", "instances", "conclusion"),
]


@dataclass(frozen=True)
class Answer:
    """The outcome of `answer`.

    metric      the measure that leads: the study's own, or the gap if most runs ended by their budget
    compare     the factor that is compared, or "variant" if no one factor tells the variants apart
    within      the first of the factors that are held fixed in a group, if there is any
    baseline    the level that the others are held against
    leaders     by group, the variant that the verdict recommends or else puts first
    effects     a row per group, variant and measure, against the group's baseline: for an effort the geometric mean
                of the ratios, and for the gap the median of the differences; p is corrected within the group
    summary     by variant: each effort's geometric mean, the median gap, and counts of instances, runs and failures
    half_width  of the widest 95% interval that the verdict gives in `metric`, relative to its ratio or to the best
                known J; infinite on one instance, and NaN if nothing is compared
    paragraphs  the verdict in Markdown: bold text, and code spans that hold all the users' own words
    notes       sentences on what the verdict has no room for
    """

    metric: str
    compare: str
    within: str | None
    baseline: str
    leaders: dict[str, str]
    effects: pd.DataFrame
    summary: pd.DataFrame
    half_width: float
    paragraphs: list[str]
    notes: list[str]
    _means: dict[str, pd.DataFrame] = field(repr=False)

    @property
    def text(self) -> str:
        return "\n\n".join(map(plain, self.paragraphs))

    def by_instance(self, measure: str) -> pd.DataFrame:
        """The means over seeds behind the effects, by instance (rows) and variant; NaN where a group has no pairs."""
        if measure not in MEASURES:
            raise InputError(f"{measure!r} is not one of the measures {listed(MEASURES)}.")
        return self._means[measure].copy()

    def __repr__(self) -> str:
        return self.text


def answer(results: Results) -> Answer:
    """Reads the table of runs alone, in whatever order it is."""
    if results.runs.empty:
        raise InputError(f"The study {results.name} holds no run yet, so it has no answer.")
    runs = measured(results.runs)
    present = dict.fromkeys(runs["variant"])
    variants = [variant for variant in dict.fromkeys([*results.variants, *present]) if variant in present]
    stated, *question = results.question
    grouping = group_variants(runs, variants, results.factors, *question)
    metric, reasons = _leading_metric(runs, stated, grouping)
    standings = [Standing(part, runs, metric) for group in grouping.groups for part in in_parts(group, runs)]
    first = standings[0]
    outside = [Standing(_outsiders(grouping, first.baseline), runs, metric)] if grouping.outsiders else []

    means = {measure: _means(runs, variants, [*standings, *outside], measure) for measure in MEASURES}
    summary = _summary(runs, means)
    rows = [row for standing in standings for row in _effects(standing, list(standing.group.levels))]
    rows += [row for standing in outside for row in _effects(standing, grouping.outsiders)]
    return Answer(
        metric=metric,
        compare=grouping.compare,
        within=grouping.within,
        baseline=first.group.levels[first.baseline],
        leaders={standing.group.name: standing.leader for standing in standings if standing.variants},
        effects=pd.DataFrame(rows, columns=EFFECT_COLUMNS),
        summary=summary,
        half_width=max((claim.half_width for each in standings for claim in each.stated), default=math.nan),
        paragraphs=verdict(results, standings, grouping.compare, summary, means[GAP]),
        notes=[*reasons, *_notes(runs, grouping, standings, means[GAP])],
        _means=means,
    )


def measured(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs in a fixed order, with each measure fit for a ratio, or NaN where a variant does not have it."""
    runs = runs.astype({"variant": str, "instance": str, "status": str})
    runs = runs.sort_values(["instance", "variant", "seed"], ignore_index=True)
    values = runs.reindex(columns=list(MEASURES)).astype(float).where(finished(runs), axis=0)
    values = values.where(np.isfinite(values))
    # A black-box search poses no subproblems, which does not make it cheap.
    poses = values["subproblems"].groupby(runs["variant"]).transform("max") > 0
    values["subproblems"] = values["subproblems"].where(poses)
    floored = {effort: values[effort].clip(lower=LEAST_EFFORT[effort]) for effort in EFFORTS}
    return runs.assign(**floored, gap=values[GAP])


def _leading_metric(runs: pd.DataFrame, stated: str, grouping: Grouping) -> tuple[str, list[str]]:
    """And why, if it is not the stated one."""
    done = runs[finished(runs)]
    if stated != GAP and (done["status"] == "budget").mean() > 0.5 and done[GAP].notna().any():
        return GAP, ["Most runs ended by their budget, so effort says little, and the verdict leads with quality."]
    counts = done[~done["variant"].isin(grouping.outsiders)].groupby("variant")[stated].count()
    if stated != "evaluations" and (lacking := list(counts.index[counts == 0])):
        return "evaluations", [f"The verdict leads with evaluations, since {listed(lacking)} recorded no {stated}."]
    return stated, []


def _outsiders(grouping: Grouping, baseline: str) -> Group:
    """They have no baseline of their own, so their effects are against that of the first group."""
    alone = grouping.outsiders[0] if len(grouping.outsiders) == 1 else ""
    setting = (("pivoting", alone),) if alone in PIVOTING_NAMES else ((grouping.compare, "other"),)
    return Group(setting, {variant: variant for variant in [baseline, *grouping.outsiders]}, baseline)


def _means(runs: pd.DataFrame, variants: list[str], standings: Sequence[Standing], measure: str) -> pd.DataFrame:
    """A variant that is paired with no other, or in several parts, keeps the means of its own runs."""
    means = runs.groupby(["instance", "variant"])[measure].mean().unstack().reindex(columns=variants)
    is_in_parts = sum(standing.group.part is not None for standing in standings) > 1
    for standing in reversed(standings):
        if (paired := standing.paired[measure]) and standing.group.part and is_in_parts:
            means.update(paired.means)
        elif paired:
            means[list(paired.means.columns)] = paired.means
    return means


def _summary(runs: pd.DataFrame, means: dict[str, pd.DataFrame]) -> pd.DataFrame:
    summary = pd.DataFrame({effort: means[effort].apply(np.log).mean().apply(np.exp) for effort in EFFORTS})
    by_variant = finished(runs).groupby(runs["variant"])
    return summary.assign(
        gap=means[GAP].median(),
        instances=means["evaluations"].count(),
        runs=by_variant.size(),
        unfinished=by_variant.size() - by_variant.sum(),
    )


def _effects(standing: Standing, variants: Sequence[str]) -> Iterator[dict[str, Any]]:
    group = standing.group
    for variant in variants:
        for measure in MEASURES:
            row = dict(
                zip(
                    EFFECT_COLUMNS,
                    [variant, group.name, group.levels[variant], standing.baseline, measure],
                    strict=False,
                )
            )
            paired = standing.paired[measure]
            if claim := standing.against_baseline[measure].get(variant):
                cells = [*claim.effect, claim.p, len(claim.sizes), _conclusion(claim)]
            elif variant == standing.baseline and paired and variant in paired.means:
                cells = [*[float(measure != GAP)] * 3, math.nan, len(paired.means), "baseline"]
            else:
                cells = [*[math.nan] * 4, 0, "no result"]
            yield row | dict(zip(EFFECT_COLUMNS[len(row) :], cells, strict=True))


def _conclusion(claim: Claim) -> str:
    margin = f"{100 * claim.margin:g} points" if claim.measure == GAP else percent(math.expm1(claim.margin))
    match claim.outcome:
        case "tied":
            return "tied on every instance"
        case "open":
            return f"shown to be within {margin}" if claim.alike else "no difference shown"
        case "mixed":
            return "mixed" + (f", because of {listed(claim.behind, most=3)}" if claim.behind else "")
        case _:
            word = "better" if claim.side < 0 else "worse"
            if claim.by_count:
                return f"{word} on {claim.count(claim.side):,} of {counted(len(claim.sizes), 'instance')}"
            return word + f", but within {margin}" * claim.alike


def _notes(runs: pd.DataFrame, grouping: Grouping, standings: Sequence[Standing], gaps: pd.DataFrame) -> Iterator[str]:
    for standing in standings:
        place = f"{standing.group.name}: " * (len(standings) > 1)
        if aside := [variant for variant in standing.group.levels if variant not in standing.variants]:
            yield f"{place}{listed(aside)} finished on too few instances to be compared."
        if paired := standing.paired[standing.metric]:
            yield from (place + note for note in paired.notes)
    if grouping.outsiders:
        yield (
            f"The verdict compares {grouping.compare}, which leaves out {listed(grouping.outsiders)}. "
            f'Those effects are against "{standings[0].baseline}".'
        )
    if ruling := ruling_instances(gaps):
        worst = runs.loc[[runs[GAP].idxmax()]].iloc[0]
        yield (
            f"Runs on {listed(ruling, most=8)} make up most of the mean gap, so quality is given as a median. The "
            f'largest gap, {percent(worst[GAP])}, is that of run {worst["run_id"]} on "{worst["instance"]}".'
        )
