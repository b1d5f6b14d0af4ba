"""The report's tables: what each holds, and how its numbers are shown."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from mvfexp.formats import Format, listed, number, p_value, percent, points, precise, two_places
from mvfexp.report.adapter import Feature
from mvfexp.report.elements import Column, Table, text_columns, with_index
from mvfexp.report.panels import Panel
from mvfexp.report.phrases import distance
from mvfexp.report.plots.instances import Duel
from mvfexp.report.verdict import table_of_groups
from mvfexp.stats import trends
from mvfexp.stats.anytime import TARGETS, Anytime, Kind
from mvfexp.stats.claims import Claim
from mvfexp.stats.factors import factor_effects
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import EVALUATIONS, Measure, finished
from mvfexp.stats.ranks import pair_table

RUN = ("run_id", "variant", "instance", "seed")


def groups(judgement: Judgement) -> Table:
    frame = table_of_groups(judgement)
    return Table("groups", "The answer for each group.", frame, text_columns(*frame))


def summary(judgement: Judgement) -> Table:
    known, gaps = judgement.summary, judgement.pairing.by_instance(judgement.gap)
    frame = pd.DataFrame({"gap": gaps.mean(), "median_gap": known["gap"]}, index=judgement.variants)
    frame["excess_gap"] = known["excess_gap"]
    frame[["evaluations", "seconds"]] = known[["evaluations", "seconds"]]
    ranks = {
        measure.name: judgement.pairing.ranks(measure, judgement.variants).mean() for measure in judgement.measures
    }
    for name in ("gap", "evaluations", "seconds"):
        frame[f"rank_{name}"] = ranks.get(name, np.nan)
    frame[["unfinished", "subproblems"]] = known[["unfinished", "subproblems"]]
    frame["gap_lower_quartile"], frame["gap_upper_quartile"] = gaps.quantile(0.25), gaps.quantile(0.75)
    frame = frame.join(known.filter(regex="^(instances|start_gap|feasible_share|total_.*)$"))
    own_measures = judgement.runs[finished(judgement.runs)].groupby("variant")[judgement.results.measures].median()
    frame = frame.join(own_measures.add_prefix("median_"))

    columns = text_columns("variant")
    for measure in judgement.reported_measures:
        if not measure.is_ratio:
            columns["median_gap"] = Column("median gap", measure.value_in_words)
        else:
            columns[measure.name] = Column(measure.words)
            columns |= {} if judgement.budget else {f"total_{measure.name}": Column("in total")}
    columns |= {f"median_{name}": Column(f"median {name}") for name in own_measures}
    in_total = "" if judgement.budget else " and in total"
    caption = f"The gap at which a variant ends, and each effort as a geometric mean over instances{in_total}."
    if fewer := list(known.index[known["instances"] < known["instances"].max()]):
        caption += (
            f" Each row is over the variant's own instances. Results are lacking for {listed(fewer)}, so compare "
            "those by their effects, which are paired."
        )
        columns["instances"] = Column("instances")
    if known["unfinished"].any():
        columns["unfinished"] = Column("runs without a result")
    if "feasible_share" in known:
        columns["feasible_share"] = Column("feasible runs", percent)
    return Table("summary", caption, with_index(frame, "variant"), columns, has_shares=judgement.gap.is_share)


def effects(judgement: Judgement, measure: Measure) -> Table:
    columns = {**text_columns("variant"), "effect": _effect(measure), "p": Column("Holm p", p_value)}
    columns |= text_columns("conclusion")
    if measure.is_ratio:
        columns["total"] = Column("ratio of the totals")
    else:
        over = f"over {distance(measure.large, measure)}"
        columns |= {"large_losses": Column(f"{over} worse"), "large_wins": Column(f"{over} better")}
        columns["worst_loss"] = Column(_with_unit("worst loss", measure), _write(measure))
    return Table(
        f"effects_{measure.name}",
        f"Each variant's {measure.words} against its baseline's, with 95% intervals over instances.",
        judgement.effects[judgement.effects["measure"] == measure.name],
        columns | text_columns("baseline", "instances"),
        has_shares=measure.is_share,
    )


def pairs(measure: Measure, claims: Sequence[Claim]) -> Table:
    return Table(
        f"pairs_{measure.name}",
        f"Every two variants in {measure.words}: a against b, with 95% intervals over instances.",
        pair_table(claims).drop(columns=["p", "different", "equivalent"]),
        {
            **text_columns("a", "b"),
            "effect": _effect(measure),
            **text_columns("conclusion", "wins", "ties", "losses"),
            "p_holm": Column("Holm p", p_value),
            "probability": Column("P(a is better)", two_places, interval=True),
        },
        keys=2,
        has_shares=measure.is_share,
    )


def means_by_instance(judgement: Judgement, measure: Measure) -> Table:
    done = judgement.runs[finished(judgement.runs)]
    means = done.groupby(["instance", "variant"])[measure.name].mean().astype(float).unstack()
    means = means.reindex(index=judgement.instances, columns=judgement.variants)
    caption = f"The mean {measure.words} of each variant's finished runs, by instance."
    return _wide(f"instances_{measure.name}", caption, means, measure.value_in_words, measure)


def effects_by_instance(judgement: Judgement, panels: Sequence[Panel], measure: Measure) -> Table:
    found = (judgement.evidence.claim(measure, rival, panel.baseline) for panel in panels for rival in panel.rivals)
    claims = list(filter(None, found))
    is_once = {variant: count == 1 for variant, count in Counter(claim.variant for claim in claims).items()}
    names = [
        claim.variant if is_once[claim.variant] else f"{claim.variant} against {claim.against}" for claim in claims
    ]
    columns = {name: trends.by_instance(claim.by_instance)["effect"] for name, claim in zip(names, claims, strict=True)}
    frame = pd.DataFrame(columns).reindex(judgement.instances)
    if measure.is_ratio:
        caption = f"Each variant's {measure.words} as a ratio to its baseline's, by instance; below 1 is cheaper."
        return _wide(f"ratios_{measure.name}", caption, frame, two_places, measure)
    caption = _with_unit("Each variant's gap less its baseline's, by instance", measure) + "; below 0 is better."
    return _wide("differences_gap", caption, frame, _write(measure), measure)


def trends_in_features(duels: Sequence[Duel], features: Mapping[str, Feature], measure: Measure) -> Table:
    rows = [
        {
            "feature": features[str(name)].words,
            "rival": duel.claim.variant,
            "baseline": duel.claim.against,
            **dict(trend),
        }
        for duel in duels
        for name, trend in duel.trends.iterrows()
    ]
    return Table(
        "trends",
        f"The effect in {measure.words} ({_effect(measure).heading}) in the third of the instances where a feature is "
        "lowest, middling and highest. The rank correlation is Spearman's, and its p is corrected for the features.",
        pd.DataFrame(rows),
        {
            **text_columns("feature", "rival"),
            **{third: Column(f"{third} third", _write(measure)) for third in trends.THIRDS},
            "spearman": Column("rank correlation", two_places),
            "p_holm": Column("Holm p", p_value),
        },
        keys=2,
        has_shares=measure.is_share,
    )


def running_times(anytime: Anytime) -> Table:
    frame = pd.DataFrame(index=anytime.runs["variant"].unique())
    columns = text_columns("variant")
    for kind in TARGETS:
        goal = anytime.headline_target(kind)
        reached = np.isfinite(anytime.hitting_times(kind)[:, TARGETS[kind].index(goal)])
        frame[f"target_{kind}"] = goal
        frame[f"reached_{kind}"] = pd.Series(reached).groupby(anytime.runs["variant"]).mean()
        frame[f"ert_{kind}"] = anytime.expected_running_time(kind, ["variant"])[goal]
        columns[f"ert_{kind}"] = Column(f"ERT to a {anytime.target_in_words(kind, goal)} {kind}")
        columns[f"reached_{kind}"] = Column("runs that reach it", percent)
    return Table(
        f"running_time_{anytime.effort.name}",
        f"Expected running time (ERT) in {anytime.effort.words}: what all of a variant's runs used, failures "
        "included, for each run that reached the target.",
        with_index(frame, "variant"),
        columns,
        has_shares=True,
    )


def running_times_in_full(anytimes: Sequence[Anytime]) -> pd.DataFrame:
    """The expected running time of every variant on every instance to every target, in each effort."""

    def by_target(kind: Kind) -> pd.DataFrame:
        times = {each.effort.name: each.expected_running_time(kind, ["variant", "instance"]) for each in anytimes}
        efforts = [effort for effort in ("evaluations", "seconds", "subproblems") if effort in times]
        return pd.DataFrame({effort: times[effort].rename_axis(columns="target").stack() for effort in efforts})

    return pd.concat({kind: by_target(kind) for kind in TARGETS}, names=["kind"]).reset_index()


def factors(judgement: Judgement) -> Iterator[Table]:
    frame, gap = factor_effects(judgement), judgement.gap
    contrast = text_columns("level", "reference", "among")
    shortfalls = {
        "pairs": Column("paired runs"),
        "worse": Column("ends worse", percent),
        "better": Column("ends better", percent),
        **{f"{size}_shortfall": Column(f"{size} shortfall", _write(gap)) for size in ("median", "mean", "largest")},
    }
    cost = {
        "evaluations": Column("ratio of evaluations", interval=True),
        "evaluations_p_holm": Column("Holm p", p_value),
    }
    yield Table(
        "factor_effects",
        "Each level of a factor against a reference level, with all else equal, and 95% intervals over instances. "
        "Among all, the other factors are averaged over.",
        frame.drop(columns=list(shortfalls)),
        {
            **contrast,
            **(cost if EVALUATIONS in judgement.reported_measures else {}),
            "gap": Column(_with_unit("median difference in gap", gap), _write(gap), interval=True),
            "gap_p_holm": Column("Holm p", p_value),
        },
        keys=3,
        has_shares=gap.is_share,
    )
    yield Table(
        "factor_shortfalls",
        "How often a level ends worse or better than the reference, run by run. "
        + _with_unit("A shortfall is the difference in gap where it ends worse", gap)
        + ".",
        frame[["factor", *contrast, *shortfalls]],
        contrast | shortfalls,
        keys=3,
        has_shares=True,
    )


def endings(judgement: Judgement) -> Iterator[Table]:
    """The runs that need a look."""
    runs = judgement.runs.astype({"seed": str})
    yield Table(
        "failures",
        "The runs without a result. They count against a variant in the verdict and the anytime measures.",
        runs.loc[~finished(runs), [*RUN, "status", "reason"]],
        text_columns("variant", "instance", "reason", "status", "seed", "run_id"),
        keys=2,
    )
    beaten = runs[runs["run_id"].isin(judgement.results.faults["run_id"])].sort_values("gap", kind="stable")
    values = {"J": Column("J", precise), "J_best_known": Column("best known J", precise)}
    yield Table(
        "yardstick_faults",
        "The runs that beat the best known J, which is therefore not the optimum. No gap is clipped.",
        beaten[[*RUN, *values, "gap"]],
        {**text_columns(*RUN), **values, "gap": Column("gap", judgement.gap.value_in_words)},
        has_shares=judgement.gap.is_share,
    )


def statuses(judgement: Judgement) -> Table:
    counts = pd.crosstab(judgement.runs["variant"], judgement.runs["status"]).reindex(judgement.variants)
    return Table("statuses", "How the runs ended.", with_index(counts, "variant"), text_columns("variant", *counts))


def _wide(name: str, caption: str, by_instance: pd.DataFrame, write: Format, measure: Measure) -> Table:
    frame = with_index(by_instance, "instance")
    columns = {heading: Column(heading, write) for heading in frame.columns}
    return Table(name, caption, frame, columns, has_shares=measure.is_share)


def _write(measure: Measure) -> Format:
    """For an effect."""
    return points if measure.is_share else number


def _with_unit(words: str, measure: Measure) -> str:
    return f"{words}, in points" if measure.is_share else words


def _effect(measure: Measure) -> Column:
    heading = "ratio" if measure.is_ratio else _with_unit("median difference", measure)
    return Column(heading, _write(measure), interval=True)
