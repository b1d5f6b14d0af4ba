"""Which figures a study gets, with their captions and the numbers behind them. One with nothing to show is left out."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.formats import joined, p_value, percent, quoted, target
from mvfexp.museum.pictures import policies_side_by_side
from mvfexp.report.findings import UNITS, Findings, lead
from mvfexp.report.plots import anytime as anytime_plots
from mvfexp.report.plots import comparisons, instances
from mvfexp.report.plots.effects import effect_sizes
from mvfexp.report.plots.search import orders_side_by_side
from mvfexp.report.plots.sheet import Sheet
from mvfexp.report.plots.styles import Curves, choose_curves
from mvfexp.report.tables import summary
from mvfexp.report.why import has_an_order, typical_orders
from mvfexp.stats.anytime import TARGETS, Anytime
from mvfexp.stats.trends import FEATURES, Dependence

PROFILE_POINTS = 80


class Figure(NamedTuple):
    name: str
    caption: str
    sheet: Sheet
    numbers: pd.DataFrame


def figures(findings: Findings, dependences: list[Dependence]) -> Iterator[Figure]:
    """Each is drawn when its turn comes, so call this inside `house_style`."""
    if findings.finished.empty:
        return
    yield from _effects(findings)
    yield from _by_instance(dependences, findings.answer.metric)
    yield from _order(findings)
    yield from _side_by_side(findings)
    curves = choose_curves(findings.drawn_groups)
    for anytime in findings.anytime.values():
        yield from _anytime(anytime, curves, complete=curves.complete and len(curves.groups) >= len(findings.groups))
    yield from _typical_run(findings)


def _effects(findings: Findings) -> Iterator[Figure]:
    effects = findings.answer.effects
    efforts = [measure for measure in findings.measures if measure != "gap"]
    intervals = " Lines are 95% intervals over instances." * bool(effects["effect_low"].notna().any())
    ratios = (
        f"Each variant's {joined([UNITS[effort] for effort in efforts])} against the baseline's, as geometric means."
    )
    differences = "Each variant's gap less the baseline's, on the median instance. A point is 1% of the best known J."
    captions = {
        "effects": (efforts, f"{ratios} The numbers on the right are for {UNITS[efforts[0]]}."),
        "effects_quality": (["gap"], differences),
    }
    for name, (measures, caption) in captions.items():
        own = effects[effects["measure"].isin(measures)]
        has_something = lead(own["effect"], measures[0]).any() or measures[0] == findings.answer.metric
        if findings.groups and has_something:
            yield Figure(name, caption + intervals, effect_sizes(own, findings.groups, measures), own)


def _by_instance(dependences: list[Dependence], metric: str) -> Iterator[Figure]:
    if not dependences:
        return
    pairs = {(each.group.rivals[0], each.group.baseline): each.instances for each in dependences}
    numbers = pd.concat(pairs, names=["rival_variant", "baseline_variant"]).reset_index()
    thinned = any(len(each.instances) > instances.MOST_DOTS for each in dependences)
    dots = "A dot is an instance" + f"; {instances.MOST_DOTS} are drawn, spread evenly over the effects" * thinned + "."
    caption = f"The best rival against the baseline. {dots} On the diagonal they are level."
    yield Figure("by_instance", caption, instances.one_against_another(dependences, metric), numbers)

    strongest_first = [name for each in dependences for name in each.trends.index]
    features = [name for name in dict.fromkeys([*strongest_first, *FEATURES]) if name in numbers]
    if features:
        caption = (
            "The effect against the model's dimensionless groups and the size of the start; below the horizontal "
            f"line the rival wins. {dots}"
        )
        if strongest_first:
            caption += (
                " A line joins the effects in the lowest, middle and highest third; the strongest trend is first."
            )
        if len(numbers) > instances.MOST_UNCLIPPED:
            caption += " The furthest 2% on either side are drawn at the edge."
        yield Figure("effect_by_feature", caption, instances.effect_by_feature(dependences, features, metric), numbers)


def _order(findings: Findings) -> Iterator[Figure]:
    group = findings.drawn_groups[0]
    if has_an_order(findings, group) and (orders := typical_orders(findings, group)):
        caption = group.titled(
            f"The searches from one typical start (instance {quoted(orders.instance)}, seed {orders.seed}). Each "
            "bar is a subproblem, drawn over the stretch of the exhibition that it may change. Read from the top "
            "down: a search that ends higher up was cheaper."
        )
        steps = pd.concat({name: search.steps for name, search in orders.searches.items()}, names=["variant", "step"])
        yield Figure("order", caption, orders_side_by_side(orders), steps.reset_index())


def _side_by_side(findings: Findings) -> Iterator[Figure]:
    if findings.end_apart:
        numbers = summary(findings).frame.dropna(subset="median_gap").sort_values("median_gap", kind="stable")
        sheet = comparisons.quality_against_effort(numbers.set_index("variant"), findings.leading_effort)
        yield Figure("quality_against_effort", "All variants, with the one that ends best at the top.", sheet, numbers)
    for measure, comparison in findings.comparisons.items():
        bars = comparisons.undivided_groups(comparison) if comparison.pairs["different"].any() else None
        if bars is not None and len(bars) <= comparisons.MOST_BARS:
            caption = (
                f"Mean ranks in {UNITS[measure]} (Friedman p = {p_value(comparison.friedman_p)}). Two variants have a "
                "dot on the same upright bar exactly when Wilcoxon's test with Holm's correction shows no difference."
            )
            ranks = comparison.ranks.rename_axis("variant").reset_index()
            sheet = comparisons.critical_difference(comparison, bars)
            yield Figure(f"critical_difference_{measure}", caption, sheet, ranks)
    shares = findings.effort_split(as_shares=True).dropna()
    if len(shares):
        caption = "Where the evaluations go: into the start, into cycles, or into tails (the last cycle and epoch)."
        numbers = shares.rename_axis("variant").reset_index()
        yield Figure("effort_split", caption, comparisons.effort_split(shares), numbers)


def _anytime(anytime: Anytime, curves: Curves, *, complete: bool) -> Iterator[Figure]:
    variants = list(dict.fromkeys(variant for group in curves.groups for variant in curves.of(group)))
    unit, kind, grid = UNITS[anytime.effort], anytime.kind, pd.Index(anytime.grid, name=anytime.effort)
    goals = f"{kind}s of {target(TARGETS[kind][0])} to {target(TARGETS[kind][-1])}"
    drawn = [
        (
            anytime_plots.convergence,
            f"The median run after so many {unit}.",
            pd.DataFrame({variant: anytime.convergence(variant) for variant in variants}, grid),
        ),
        (
            anytime_plots.targets_reached,
            f"The part of all targets ({goals}) that the runs have reached after so many {unit}.",
            pd.DataFrame({variant: anytime.share_reached(variant) for variant in variants}, grid),
        ),
    ]
    if len(variants) > 1:
        drawn += [
            (
                anytime_plots.performance_profile,
                f"The part of the instances on which a variant reaches a {target(anytime.headline_target(kind))} "
                f"{kind} within a multiple of the fewest {unit} that any variant expects to need.",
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
            words = caption + " Only the baseline and the best rivals are drawn." * (not complete)
            numbers = lines.reset_index(allow_duplicates=True)
            yield Figure(f"{draw.__name__}_{anytime.effort}", words, draw(lines, curves, anytime), numbers)


def _profiles(ratios: pd.DataFrame) -> pd.DataFrame:
    """Up to the multiple that covers 98% of the successes, since the last few can lie very far out."""
    finite = ratios.to_numpy()[np.isfinite(ratios.to_numpy())]
    multiples = np.geomspace(1, max(2.0, 1.2 * np.quantile(finite, 0.98) if finite.size else 0), PROFILE_POINTS)
    shares = {
        variant: np.sort(own.dropna()).searchsorted(multiples, "right") / own.count() for variant, own in ratios.items()
    }
    return pd.DataFrame(shares, pd.Index(multiples, name="multiple"))


def _typical_run(findings: Findings) -> Iterator[Figure]:
    """The median run of the leading variant, so that the picture neither flatters nor slights it."""
    done, results = findings.finished, findings.results
    variant = findings.groups[0].rivals[0] if findings.groups else done["variant"].iloc[0]
    own = done[done["variant"] == variant].sort_values("gap", kind="stable")
    run = own.iloc[len(own) // 2]
    sources = {
        "Start": partial(results.start_policy, run["run_id"]),
        "Result": partial(results.policy, run["run_id"]),
        "Best known": partial(results.best_known, run["instance"]),
    }
    policies = {}
    for title, load in sources.items():
        with suppress(InputError):  # a run that was cut has no policy, and a yardstick can fail
            policies[title] = load()
    if policies:
        caption = (
            f"A typical run of {quoted(variant)}, with a gap of {percent(run['gap'])}: instance "
            f"{quoted(run['instance'])}, seed {run['seed']}. Above the dashed line the museum is congested."
        )
        arcs = [{"policy": title, **arc._asdict()} for title, policy in policies.items() for arc in policy.arcs]
        yield Figure("policies", caption, policies_side_by_side(policies), pd.DataFrame(arcs))
