"""What is computed from a study's runs once, for the tables and the figures to share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mvfexp.formats import in_natural_order
from mvfexp.report.statistics import Comparison, compare
from mvfexp.stats.answer import LEAST_EFFORT, answer, measured
from mvfexp.stats.anytime import Anytime, Goals, History, Kind
from mvfexp.stats.pairing import finished
from mvfexp.study.results import Results

EFFORTS = tuple(LEAST_EFFORT)
UNITS = {"subproblems": "subproblems", "evaluations": "evaluations", "seconds": "CPU seconds", "gap": "gap"}
PARTS = ("start", "cycle", "tail", "other")
# Variants whose median gaps differ by more than this end in different places, and do not only differ in speed.
APART = 0.01
# A difference in gap, or a ratio's distance from 1, below which two variants are level.
LEVEL = 1e-6
UNGROUPED = "All"  # what the answer calls the only group
MOST_GROUPS_DRAWN = 4


def lead(effects: "pd.Series[float]", measure: str) -> "pd.Series[float]":
    """For ratios of effort or differences in gap: 1 where the variant wins, −1 where its baseline does, and else 0."""
    ahead = -effects if measure == "gap" else 1 - effects
    return (ahead > LEVEL).astype(float) - (ahead < -LEVEL)


@dataclass(frozen=True)
class Group:
    """Variants that are held against one baseline, such as the choice rules of Version I."""

    title: str
    baseline: str
    rivals: list[str]  # the best first
    names: dict[str, str]  # by variant, what tells it from the others in this group

    @property
    def variants(self) -> list[str]:
        return [self.baseline, *self.rivals]

    @property
    def pair(self) -> tuple[str, str]:
        """The names of the best rival and of the baseline."""
        return self.names[self.rivals[0]], self.names[self.baseline]

    def titled(self, words: str) -> str:
        return f"{self.title}: {words}" if self.title else words[0].upper() + words[1:]


class Findings:
    """Nothing here depends on the order in which the runs were stored. `anytime` is complete once all are entered."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.answer = answer(results)
        runs = results.runs.astype({"variant": str, "instance": str, "status": str})
        present = set(runs["variant"])
        self.variants = [variant for variant in results.variants if variant in present]
        self.instances = in_natural_order(runs["instance"].unique())
        position = pd.Categorical(runs["variant"], self.variants).codes
        order = np.lexsort((runs["seed"], pd.Categorical(runs["instance"], self.instances).codes, position))
        self.runs = runs.iloc[order].reset_index(drop=True)

        is_finished = finished(self.runs)
        self.finished, self.unfinished = self.runs[is_finished], self.runs[~is_finished]
        # A black-box search poses no subproblems.
        poses = self.finished.groupby("variant")["subproblems"].max() > 0
        self.posing = set(poses.index[poses])
        self.efforts = [effort for effort in EFFORTS if len(poses) and (effort != "subproblems" or poses.any())]
        self._shared_efforts = [effort for effort in self.efforts if effort != "subproblems" or poses.all()]
        gaps = self.answer.by_instance("gap").median()
        self.end_apart = bool(gaps.max() - gaps.min() > APART)
        kind: Kind = "gap" if self.end_apart else "share"
        goals = Goals(self.runs)
        self._anytime = [Anytime(self.runs, goals, effort, kind) for effort in self._shared_efforts]

    def enter(self, row: int, history: History) -> None:
        for measures in self._anytime:
            measures.enter(row, history)

    @property
    def anytime(self) -> dict[str, Anytime]:
        """By effort."""
        return {measures.effort: measures for measures in self._anytime if measures.known}

    @property
    def leading_effort(self) -> str:
        return self.answer.metric if self.answer.metric in self._shared_efforts else "evaluations"

    @property
    def measures(self) -> list[str]:
        """Those that the runs have, the leading one first."""
        known = [*self.efforts, *["gap"] * bool(self.finished["gap"].notna().any())]
        return sorted(known, key=lambda measure: (measure != self.answer.metric, measure != self.leading_effort))

    @cached_property
    def measured(self) -> pd.DataFrame:
        """The runs with the values that the answer judges."""
        return measured(self.runs)

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Every two variants, by measure."""
        return {measure: compare(self.measured, measure) for measure in self.measures}

    @cached_property
    def groups(self) -> list[Group]:
        """A variant with no group of its own, such as `best`, comes last in the group of its baseline."""
        effects, leaders = self.answer.effects, self.answer.leaders
        leading = effects[effects["measure"] == self.answer.metric].dropna(subset="effect")
        leading = leading.assign(behind=leading["variant"] != leading["group"].map(leaders))
        leading = leading.sort_values(["behind", "effect"], kind="stable")
        guests, groups = leading[~leading["group"].isin(leaders)], []
        for title in leaders:
            own = leading[leading["group"] == title]
            if len(own) > 1:
                baseline = own["baseline"].iloc[0]
                own = pd.concat([own, guests[guests["baseline"] == baseline]])
                names = dict(zip(own["variant"], own["level"], strict=True))
                rivals = [variant for variant in names if variant != baseline]
                groups.append(Group("" if title == UNGROUPED else title, baseline, rivals, names))
        return groups

    @property
    def drawn_groups(self) -> list[Group]:
        """Those that get panels of their own beyond the first figure. With nothing compared, all variants are one."""
        first, *others = self.variants
        return self.groups[:MOST_GROUPS_DRAWN] or [Group("", first, others, {name: name for name in self.variants})]

    def against_baseline(self, measure: str, variant: str, baseline: str) -> "pd.Series[float]":
        """By instance, the ratio of two variants' efforts, or the difference of their gaps."""
        means = self.answer.by_instance(measure).reindex(columns=[variant, baseline])
        return means[variant] - means[baseline] if measure == "gap" else means[variant] / means[baseline]

    def effort_split(self, *, as_shares: bool = False) -> pd.DataFrame:
        """The mean evaluations of each variant's runs, by the part of the search that spent them."""
        done = self.finished
        parts = done.reindex(columns=[f"{part}_evaluations" for part in PARTS[:-1]]).astype(float).fillna(0.0)
        parts["other"] = done["evaluations"].astype(float) - parts.sum(axis=1)
        if as_shares:
            parts = parts.div(parts.sum(axis=1), axis=0)
        return parts.set_axis(PARTS, axis=1).groupby(done["variant"]).mean().reindex(self.variants)
