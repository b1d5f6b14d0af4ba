"""The report's figures, with their captions and the numbers behind them. One with nothing to show is left out."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from mvfexp.formats import counted, joined, listed, p_equals
from mvfexp.report.adapter import Feature
from mvfexp.report.elements import Figure, with_index
from mvfexp.report.panels import Panel
from mvfexp.report.phrases import distance
from mvfexp.report.plots import anytime as anytime_plots
from mvfexp.report.plots import comparisons, instances
from mvfexp.report.plots.effects import EffectList, effect_sizes
from mvfexp.report.plots.instances import Duel
from mvfexp.stats.anytime import TARGETS, Anytime
from mvfexp.stats.claims import Claim
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import AT_EQUAL_QUALITY, Measure
from mvfexp.stats.ranks import friedman_p, undivided_groups

PROFILE_POINTS = 80
MOST_BARS = 12


def effects_on_effort(judgement: Judgement, panels: Sequence[Panel]) -> Iterator[Figure]:
    efforts = [measure for measure in judgement.measures if measure.is_ratio]
    at_equal_quality = [AT_EQUAL_QUALITY[effort] for effort in efforts]
    sides = {"until the search stops": efforts, "at equal quality": at_equal_quality}
    lists = [_effect_list(judgement, panel, side, own) for panel in panels for side, own in sides.items()]
    if lists:
        caption = (
            f"Each variant's {joined([effort.words for effort in efforts])} against the baseline's, as geometric "
            f"means with 95% intervals over instances. The numbers on the right are for {efforts[0].words}."
        )
        numbers = _effects_in(judgement, [*efforts, *at_equal_quality])
        yield Figure("effects", caption, effect_sizes(lists), numbers)


def effects_on_quality(judgement: Judgement, panels: Sequence[Panel]) -> Iterator[Figure]:
    gap = judgement.gap
    numbers = _effects_in(judgement, [gap])
    if panels and (judgement.metric is gap or (numbers["wins"] + numbers["losses"]).any()):
        caption = (
            "Each variant's gap less the baseline's, instance by instance: the median of these differences, with a 95% "
            f"interval. In brackets, the instances on which it ends over {distance(gap.large, gap)} better, and worse."
        )
        sheet = effect_sizes([_effect_list(judgement, panel, "the gap", [gap]) for panel in panels])
        yield Figure("effects_quality", caption, sheet, numbers, gap.is_share)


def cost_against_quality(judgement: Judgement) -> Iterator[Figure]:
    effort, summary = judgement.leading_effort, judgement.comparable
    summary = summary.dropna(subset=effort.name).sort_values([effort.name, "gap"], kind="stable")
    summary = summary.rename(columns={"gap": "median_gap"})
    if len(summary) > 1 and not (judgement.metric is judgement.gap and judgement.is_equal(effort)):
        costs = summary[effort.name].to_numpy()
        for column in comparisons.PARETO_PANELS:
            gaps = summary[column].to_numpy()
            no_worse = (costs[:, None] <= costs) & (gaps[:, None] <= gaps + judgement.gap.tie)
            summary[f"{column}_on_front"] = (no_worse & ~no_worse.T).sum(axis=0) == 0
        caption = (
            "Cost against quality; lower and further left is better. These are estimates, and no test. Two medians "
            "may come from different instances, so their order can differ from that of a paired effect."
        )
        most = summary["instances"].max()
        names = [
            f"{name} (on {n:,} of {most:,} instances)" if n < most else str(name)
            for name, n in summary["instances"].items()
        ]
        if left_out := [variant for variant in judgement.variants if variant not in summary.index]:
            caption += f" Too few results for {listed(left_out)}."
        sheet, numbers = (
            comparisons.pareto(summary.set_axis(names), effort, judgement.gap),
            with_index(summary, "variant"),
        )
        yield Figure("quality_against_effort", caption, sheet, numbers, judgement.gap.is_share)


def by_instance(duels: Sequence[Duel], features: Mapping[str, Feature]) -> Iterator[Figure]:
    pairs = {
        (duel.claim.variant, duel.claim.against): pd.concat([duel.instances, duel.features], axis=1, join="inner")
        for duel in duels
    }
    numbers = pd.concat(pairs, names=["rival_variant", "baseline_variant"]).reset_index(allow_duplicates=True)
    has_shares, dots = duels[0].claim.measure.is_share, "A dot is an instance."
    if any(len(duel.instances) > instances.MOST_DOTS for duel in duels):
        dots += f" {instances.MOST_DOTS} are drawn, spread evenly over the effects."
    caption = f"The best rival against the baseline. {dots} On the diagonal they are level."
    if not duels[0].claim.measure.is_ratio and any(
        duel.instances[["baseline", "rival"]].to_numpy().min() <= 0 for duel in duels
    ):
        caption += " A gap of 0 or less is drawn at the edge."
    yield Figure("by_instance", caption, instances.one_against_another(duels), numbers, has_shares)
    if features:
        caption = f"The effect against the features of an instance; below the horizontal line the rival wins. {dots}"
        if any(len(duel.trends) for duel in duels):
            caption += (
                " A line joins the effects in the lowest, middle and highest third; the strongest trend is first."
            )
        if len(numbers) > instances.MOST_UNCLIPPED:
            caption += " The furthest 2% on either side are drawn at the edge."
        yield Figure("effect_by_feature", caption, instances.effect_by_feature(duels, features), numbers, has_shares)


def critical_difference(measure: Measure, ranks: pd.DataFrame, claims: Sequence[Claim]) -> Iterator[Figure]:
    """`ranks` has a row for each unit of evidence."""
    means = ranks.mean().rename("rank").sort_values(kind="stable")
    claims = [claim for claim in claims if claim.variant in means and claim.against in means]
    if any(claim.side for claim in claims) and len(undivided_groups(list(means.index), claims)) <= MOST_BARS:
        caption = (
            f"Mean ranks in {measure.words} on {counted(len(ranks), 'instance')} (Friedman "
            f"{p_equals(friedman_p(ranks))}); a failure ranks last. Two variants have a dot on the "
            "same upright bar exactly when their Holm p in the table of pairs is 0.05 or more."
        )
        sheet = comparisons.critical_difference(measure, means, claims)
        yield Figure(f"critical_difference_{measure.name}", caption, sheet, means.rename_axis("variant").reset_index())


def along_the_way(
    anytime: Anytime, curves: anytime_plots.Curves, *, complete: bool, convergence_first: bool
) -> Iterator[Figure]:
    variants = list(dict.fromkeys(variant for panel in curves.panels for variant in curves.of(panel)))
    unit, kind, grid = anytime.effort.words, anytime.kind, pd.Index(anytime.grid, name=anytime.effort.name)
    easiest, hardest, headline = (
        anytime.target_in_words(kind, goal)
        for goal in (TARGETS[kind][0], TARGETS[kind][-1], anytime.headline_target(kind))
    )
    drawn = [
        (
            anytime_plots.targets_reached,
            f"The part of all targets ({kind}s of {easiest} to {hardest}) that are reached "
            f"after so many {anytime.grid_unit}.",
            pd.DataFrame({variant: anytime.share_reached(variant) for variant in variants}, grid),
        ),
        (
            anytime_plots.convergence,
            f"The median run after so many {anytime.grid_unit}.",
            pd.DataFrame({variant: anytime.convergence(variant) for variant in variants}, grid),
        ),
    ]
    if convergence_first:
        drawn.reverse()
    if len(variants) > 1:
        drawn += [
            (
                anytime_plots.performance_profile,
                f"The part of the instances on which a variant reaches a {headline} {kind} within a multiple of the "
                f"fewest {unit} that any variant expects to need.",
                _profiles(anytime.performance_ratios()[variants]),
            ),
            (
                anytime_plots.running_time,
                f"Expected running time in {unit}, failures included. A line ends where no run reaches the target.",
                anytime.expected_running_time(kind, ["variant"]).loc[variants].T.rename_axis("target"),
            ),
        ]
    for draw, caption, lines in drawn:
        if len(np.unique(lines.to_numpy()[np.isfinite(lines)])) > 1:
            words = caption if complete else f"{caption} Only the baseline and the best rivals are drawn."
            numbers = lines.reset_index(allow_duplicates=True)
            name = f"{draw.__name__}_{anytime.effort.name}"
            yield Figure(name, words, draw(lines, curves, anytime), numbers, anytime.is_in_percent(kind))


def _effect_list(judgement: Judgement, panel: Panel, what: str, measures: Sequence[Measure]) -> EffectList:
    claim = judgement.evidence.claim
    return EffectList(
        panel.titled(f"{what}, against {panel.names[panel.baseline]}"),
        [panel.names[rival] for rival in panel.rivals],
        measures,
        [[claim(measure, rival, panel.baseline) for rival in panel.rivals] for measure in measures],
    )


def _effects_in(judgement: Judgement, measures: Sequence[Measure]) -> pd.DataFrame:
    return judgement.effects[judgement.effects["measure"].isin([measure.name for measure in measures])]


def _profiles(ratios: pd.DataFrame) -> pd.DataFrame:
    """Up to the multiple that covers 98% of the successes, since the last few can lie very far out."""
    finite = ratios.to_numpy()[np.isfinite(ratios.to_numpy())]
    multiples = np.geomspace(1, max(2.0, 1.2 * np.quantile(finite, 0.98) if finite.size else 0), PROFILE_POINTS)
    shares = {
        variant: np.sort(own.dropna()).searchsorted(multiples, "right") / own.count() for variant, own in ratios.items()
    }
    return pd.DataFrame(shares, pd.Index(multiples, name="multiple"))
