"""The report's tables: what each holds, and how its numbers are shown."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mvfexp.report.anytime import TARGETS, Kind
from mvfexp.report.exports import Column, Table
from mvfexp.report.findings import EFFORTS, METRICS, PARTS, Findings
from mvfexp.report.formats import in_natural_order, number, p_value, percent, points, precise, target, two_places
from mvfexp.report.statistics import MARGIN, Comparison

WIDEST_HEADINGS = 80  # characters that fit side by side on a page
RUN = ["run_id", "variant", "instance", "seed"]


def tables(findings: Findings) -> Iterator[Table]:
    """Those that have any rows."""
    return (table for table in _all_tables(findings) if not table.frame.empty)


def running_times_in_full(findings: Findings) -> pd.DataFrame:
    """The expected running time of every variant on every instance to every target, in both efforts."""

    def by_target(kind: Kind) -> pd.DataFrame:
        times = {
            effort: findings.anytime[effort].expected_running_time(kind, ["variant", "instance"]) for effort in EFFORTS
        }
        return pd.DataFrame({effort: frame.rename_axis(columns="target").stack() for effort, frame in times.items()})

    return pd.concat({kind: by_target(kind) for kind in TARGETS}, names=["kind"]).reset_index()


def _all_tables(findings: Findings) -> Iterator[Table]:
    yield _summary(findings)
    for metric in METRICS:
        yield _pairs(findings.comparisons[metric])
        yield _by_instance(findings, metric)
    for effort in EFFORTS:
        yield _running_times(findings, effort)
    yield from _factor_effects(findings)
    yield _effort_split(findings)
    yield _statuses(findings)
    yield Table(
        "failures",
        "The runs that failed or timed out. The tests leave them out; the anytime measures count them as failures.",
        findings.unfinished.reindex(columns=[*RUN, "status", "reason"]),
    )
    yield Table(
        "yardstick_faults",
        "The runs that ended above the best known J. That is a fault of the yardstick; no gap is clipped.",
        findings.yardstick_faults[[*RUN, "J", "J_best_known", "gap"]],
        {"J": Column("J", precise), "J_best_known": Column("best known J", precise), "gap": Column("gap", percent)},
    )


def _summary(findings: Findings) -> Table:
    gaps = findings.comparisons["gap"].means
    frame = pd.DataFrame({"gap": gaps.mean(), "median_gap": gaps.median()}, index=findings.variants)
    frame["excess_gap"] = gaps.sub(gaps.min(axis=1), axis=0).mean()
    for effort in EFFORTS:
        frame[effort] = findings.comparisons[effort].means.apply(np.log).mean().apply(np.exp)
    for metric in METRICS:
        frame[f"rank_{metric}"] = findings.comparisons[metric].ranks
    frame["unfinished"] = findings.unfinished["variant"].value_counts().reindex(frame.index, fill_value=0)
    return Table(
        "summary",
        "The variants, over the instances' means. The excess is the mean gap above each instance's best variant, in "
        "percentage points. Evaluations and seconds are geometric means; rank 1 is best.",
        _with_index(frame, "variant"),
        {
            "gap": Column("mean gap", percent),
            "median_gap": Column("median gap", percent),
            "excess_gap": Column("excess", points),
            **{effort: Column(effort) for effort in EFFORTS},
            **{f"rank_{metric}": Column(f"rank in {metric}", two_places) for metric in METRICS},
        },
    )


def _pairs(comparison: Comparison) -> Table:
    is_gap = comparison.metric == "gap"
    effect = Column("a - b, percentage points", points, interval=True) if is_gap else Column("a / b", interval=True)
    return Table(
        f"pairs_{comparison.metric}",
        f"Every two variants in {comparison.metric}, with 95% bootstrap intervals over instances. Wins, ties and "
        f"losses are those of a, by instance. Within {MARGIN:.0%} means that the whole interval is"
        + ", as a share of the best known J" * is_gap
        + ".",
        comparison.pairs.drop(columns=["p", "different", "equivalent"]),
        {
            "p_holm": Column("Holm p", p_value),
            "effect": effect,
            "median": Column("median", effect.write),
            "probability": Column("P(a is better)", two_places, interval=True),
        },
    )


def _by_instance(findings: Findings, metric: str) -> Table:
    means = findings.finished.groupby(["instance", "variant"])[metric].mean().astype(float).unstack()
    means = means.reindex(index=in_natural_order(findings.runs["instance"].unique()), columns=findings.variants)
    style = percent if metric == "gap" else number
    return Table(
        f"instances_{metric}",
        f"The mean {metric} of each variant's finished runs, by instance.",
        _with_index(means, "instance"),
        {variant: Column(variant, style) for variant in findings.variants},
        upright=sum(map(len, findings.variants)) > WIDEST_HEADINGS,
    )


def _running_times(findings: Findings, effort: str) -> Table:
    anytime = findings.anytime[effort]
    frame = pd.DataFrame(index=findings.variants)
    columns = {}
    for kind in TARGETS:
        goal = anytime.headline_target(kind)
        reached = np.isfinite(anytime.hitting_times(kind)[:, TARGETS[kind].index(goal)])
        frame[f"target_{kind}"] = goal
        frame[f"reached_{kind}"] = pd.Series(reached).groupby(findings.runs["variant"]).mean()
        frame[f"ert_{kind}"] = anytime.expected_running_time(kind, ["variant"])[goal]
        columns[f"target_{kind}"] = Column(f"target {kind}", target)
        columns[f"reached_{kind}"] = Column("runs that reach it", percent)
        columns[f"ert_{kind}"] = Column("ERT")
    return Table(
        f"running_time_{effort}",
        f"Expected running time (ERT) in {effort}: what all of a variant's runs used, failures included, per success.",
        _with_index(frame, "variant"),
        columns,
    )


def _factor_effects(findings: Findings) -> Iterator[Table]:
    effects = findings.effects
    shortfalls = {
        "pairs": Column("paired runs"),
        "worse": Column("ends worse", percent),
        "better": Column("ends better", percent),
        "median_shortfall": Column("median shortfall", points),
        "mean_shortfall": Column("mean shortfall", points),
        "largest_shortfall": Column("largest shortfall", points),
    }
    yield Table(
        "factor_effects",
        "Each level of a factor against a reference level, with all else equal, and 95% intervals over instances. "
        "Among all, other factors are averaged over. Gaps are in percentage points; p is corrected within a factor.",
        effects.drop(columns=list(shortfalls)),
        {
            "gap_median": Column("median difference in gap", points),
            "gap": Column("mean difference in gap", points, interval=True),
            "gap_p_holm": Column("Holm p", p_value),
            **{f"{metric}_shown": Column("shown") for metric in ("gap", "evaluations")},
            "evaluations": Column("ratio of evaluations", interval=True),
            "evaluations_p_holm": Column("Holm p", p_value),
        },
    )
    yield Table(
        "factor_shortfalls",
        "How often the level ends worse or better than the reference, run by run. A shortfall is the difference in "
        "gap where it ends worse, in percentage points.",
        effects[["factor", "level", "reference", "among", *shortfalls]],
        shortfalls,
    )


def _effort_split(findings: Findings) -> Table:
    counters = ["iterations", "cycle_subproblems", "tail_subproblems"]
    done = findings.finished
    counts = done.reindex(columns=counters).astype(float).groupby(done["variant"]).mean()
    return Table(
        "effort_split",
        "The mean evaluations of a run by where they were spent, then its moves and the intervals it examined.",
        _with_index(findings.effort_split.join(counts), "variant"),
        {name: Column(name.replace("_", " ")) for name in [*PARTS, *counters]},
    )


def _statuses(findings: Findings) -> Table:
    counts = pd.crosstab(findings.runs["variant"], findings.runs["status"]).reindex(findings.variants)
    return Table("statuses", "How the runs ended.", _with_index(counts, "variant"))


def _with_index(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    while name in frame.columns:  # a user's variant has this very name
        name += " name"
    return frame.rename_axis(index=name, columns=None).reset_index()
