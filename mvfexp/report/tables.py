"""The report's tables: what each holds, and how its numbers are shown."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mvfexp.formats import p_value, percent, points, precise, target, two_places
from mvfexp.report.contrast import MARGIN
from mvfexp.report.exports import Column, Table, text_columns, with_index
from mvfexp.report.findings import PARTS, UNITS, Findings
from mvfexp.report.instance_tables import instance_tables
from mvfexp.report.statistics import Comparison
from mvfexp.stats.anytime import TARGETS, Anytime, Kind
from mvfexp.stats.factors import factor_effects
from mvfexp.stats.question import variant_levels
from mvfexp.stats.trends import Dependence

RUN = ("run_id", "variant", "instance", "seed")


def tables(findings: Findings, dependences: list[Dependence]) -> Iterator[Table]:
    """Those that have any rows, and something to say of them."""
    every_table = _all_tables(findings, dependences)
    return (table for table in every_table if len(table.frame) and len(table.columns) > table.keys)


def running_times_in_full(findings: Findings) -> pd.DataFrame:
    """The expected running time of every variant on every instance to every target, in each effort."""

    def by_target(kind: Kind) -> pd.DataFrame:
        efforts = sorted(
            findings.anytime, key="subproblems".__eq__
        )  # last, so that the other columns keep their places
        times = {
            effort: findings.anytime[effort].expected_running_time(kind, ["variant", "instance"]) for effort in efforts
        }
        return pd.DataFrame({effort: frame.rename_axis(columns="target").stack() for effort, frame in times.items()})

    return pd.concat({kind: by_target(kind) for kind in TARGETS}, names=["kind"]).reset_index()


def summary(findings: Findings) -> Table:
    gaps = findings.answer.by_instance("gap").dropna(axis=1, how="all")
    frame = pd.DataFrame({"gap": gaps.mean(), "median_gap": gaps.median()}, index=findings.variants)
    frame["excess_gap"] = gaps.sub(gaps.min(axis=1), axis=0).mean()
    for effort in ("evaluations", "seconds"):
        frame[effort] = findings.answer.summary[effort]
    for measure in ("gap", "evaluations", "seconds"):
        frame[f"rank_{measure}"] = findings.comparisons[measure].ranks if measure in findings.measures else np.nan
    frame["unfinished"] = findings.unfinished["variant"].value_counts().reindex(frame.index, fill_value=0)
    frame["subproblems"] = findings.answer.summary["subproblems"]
    frame["gap_lower_quartile"], frame["gap_upper_quartile"] = gaps.quantile(0.25), gaps.quantile(0.75)
    frame["instances"] = findings.answer.summary["instances"]
    is_ragged = len({tuple(present) for _, present in gaps.notna().items()}) > 1
    return Table(
        "summary",
        "What a run of each variant takes, as geometric means over instances, and the gap at which it ends."
        + " The variants differ in their instances, so compare them by their effects." * is_ragged,
        with_index(frame, "variant"),
        {
            **text_columns("variant"),
            **dict(
                ("median_gap", Column("median gap", percent)) if measure == "gap" else (measure, Column(UNITS[measure]))
                for measure in findings.measures
            ),
            **({"instances": Column("instances")} if is_ragged else {}),
            **({"unfinished": Column("runs that failed or timed out")} if len(findings.unfinished) else {}),
        },
    )


def _all_tables(findings: Findings, dependences: list[Dependence]) -> Iterator[Table]:
    yield summary(findings)
    for measure in findings.measures:
        yield _effects(findings, measure)
        yield _pairs(findings.comparisons[measure])
    yield from instance_tables(findings, dependences)
    yield from map(_running_times, findings.anytime.values())
    yield from _factor_effects(findings)
    yield _effort_split(findings)
    counts = pd.crosstab(findings.runs["variant"], findings.runs["status"]).reindex(findings.variants)
    yield Table("statuses", "How the runs ended.", with_index(counts, "variant"), text_columns("variant", *counts))
    yield Table(
        "failures",
        "The runs that failed or timed out. The tests leave them out; the anytime measures count them as failures.",
        findings.unfinished.reindex(columns=[*RUN, "status", "reason"]).astype({"seed": str}),
        text_columns(*RUN, "status", "reason"),
    )
    yield Table(
        "yardstick_faults",
        "The runs that ended above the best known J, which is therefore not the optimum. No gap is clipped.",
        findings.results.faults.sort_values("gap", kind="stable")[[*RUN, "J", "J_best_known", "gap"]].astype(
            {"seed": str}
        ),
        {
            **text_columns(*RUN),
            "J": Column("J", precise),
            "J_best_known": Column("best known J", precise),
            "gap": Column("gap", percent),
        },
    )


def _effects(findings: Findings, measure: str) -> Table:
    effects = findings.answer.effects
    own = effects[(effects["measure"] == measure) & (effects["variant"] != effects["baseline"])]
    effect = (
        Column("median difference, points", points, interval=True)
        if measure == "gap"
        else Column("ratio", interval=True)
    )
    return Table(
        f"effects_{measure}",
        f"Each variant's {UNITS[measure]} against its baseline's, with 95% intervals over instances. "
        "The p is corrected for the number of variants in a group.",
        own,
        {
            **text_columns("variant"),
            "effect": effect,
            "p": Column("p", p_value),
            **text_columns("conclusion", "baseline", "instances"),
        },
    )


def _pairs(comparison: Comparison) -> Table:
    is_gap = comparison.metric == "gap"
    effect = Column("mean of a - b, points", points, interval=True) if is_gap else Column("a / b", interval=True)
    return Table(
        f"pairs_{comparison.metric}",
        f"Every two variants in {UNITS[comparison.metric]}, with 95% intervals over instances. Wins, ties and "
        f"losses are those of a, by instance, and p is corrected for all pairs. Within {MARGIN:.0%} means that the "
        "whole interval is" + ", as a share of the best known J" * is_gap + ".",
        comparison.pairs.drop(columns=["p", "different", "equivalent"]),
        {
            **text_columns("a", "b"),
            "effect": effect,
            **text_columns("conclusion"),
            "median": Column("median", effect.write),
            **text_columns("wins", "ties", "losses"),
            "p_holm": Column("Holm p", p_value),
            "probability": Column("P(a is better)", two_places, interval=True),
        },
        keys=2,
    )


def _running_times(anytime: Anytime) -> Table:
    frame = pd.DataFrame(index=anytime.runs["variant"].unique())
    columns = text_columns("variant")
    for kind in TARGETS:
        goal = anytime.headline_target(kind)
        reached = np.isfinite(anytime.hitting_times(kind)[:, TARGETS[kind].index(goal)])
        frame[f"target_{kind}"] = goal
        frame[f"reached_{kind}"] = pd.Series(reached).groupby(anytime.runs["variant"]).mean()
        frame[f"ert_{kind}"] = anytime.expected_running_time(kind, ["variant"])[goal]
        columns[f"ert_{kind}"] = Column(f"ERT to a {target(goal)} {kind}")
        columns[f"reached_{kind}"] = Column("runs that reach it", percent)
    return Table(
        f"running_time_{anytime.effort}",
        f"Expected running time (ERT) in {UNITS[anytime.effort]}: what all of a variant's runs used, failures "
        "included, for each run that reached the target.",
        with_index(frame, "variant"),
        columns,
    )


def _factor_effects(findings: Findings) -> Iterator[Table]:
    effects = factor_effects(
        findings.measured, variant_levels(findings.runs, findings.variants, findings.results.factors)
    )
    contrast = text_columns("level", "reference", "among")
    shortfalls = {
        "pairs": Column("paired runs"),
        "worse": Column("ends worse", percent),
        "better": Column("ends better", percent),
        **{f"{size}_shortfall": Column(f"{size} shortfall", points) for size in ("median", "mean", "largest")},
    }
    yield Table(
        "factor_effects",
        "Each level of a factor against a reference level, with all else equal, and 95% intervals over instances. "
        "Among all, other factors are averaged over. Gaps are in percentage points; p is corrected within a factor.",
        effects.drop(columns=list(shortfalls)),
        {
            **contrast,
            "evaluations": Column("ratio of evaluations", interval=True),
            "evaluations_p_holm": Column("Holm p", p_value),
            "gap_median": Column("median difference in gap", points),
            "gap": Column("mean difference in gap", points, interval=True),
            "gap_p_holm": Column("Holm p", p_value),
        },
        keys=3,
    )
    yield Table(
        "factor_shortfalls",
        "How often a level ends worse or better than the reference, run by run. A shortfall is the difference in "
        "gap where it ends worse, in percentage points.",
        effects[["factor", *contrast, *shortfalls]],
        contrast | shortfalls,
        keys=3,
    )


def _effort_split(findings: Findings) -> Table:
    counters = ["iterations", "cycle_subproblems", "tail_subproblems"]
    done = findings.finished
    counts = done.reindex(columns=counters).astype(float).groupby(done["variant"]).mean()
    return Table(
        "effort_split",
        "The mean evaluations of a run by where they were spent, then its moves (iterations) and its subproblems.",
        with_index(findings.effort_split().join(counts), "variant"),
        text_columns("variant", *PARTS, *counters),
    )
