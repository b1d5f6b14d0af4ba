"""The question that a study asks: which factor is compared, within which others, and against which baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mvfexp.config.catalogue import LIMITS
from mvfexp.config.labels import NO_EFFECT, spelt, variant_label
from mvfexp.stats.measures import finished
from mvfexp.study.manifest import Question

# Where several are swept, the earliest is what the study is about, and the others are its circumstances.
PRECEDENCE = ("algorithm", "start", "list_update", "neighbourhood", "choice")
# The printed list is compared with the one that reaches a local optimum, in whatever order they were swept.
BASELINES = {"list_update": "complete"}
PIVOTING_NAMES = {"first_optimal": "Version I", "first_better": "Version II", "best": "Best improvement"}
# What is compared if no one factor tells the variants apart.
VARIANT = "variant"

Setting = tuple[tuple[str, str], ...]  # (factor, level) for each factor that a group holds fixed


@dataclass(frozen=True)
class Group:
    """Variants that are compared with one baseline, such as the choice rules of Version I.

    Attributes:
        levels: by variant, in the order of the sweep, what it is called within the group.
        has_verdict: false if its rivals ignore the compared factor, as `best` does the choice. They borrow another
            group's baseline, and get effects only.
    """

    setting: Setting
    levels: dict[str, str]
    baseline: str
    has_verdict: bool = True

    @property
    def rivals(self) -> list[str]:
        return [variant for variant in self.levels if variant != self.baseline]

    @property
    def name(self) -> str:
        names = (version_name(factor, level) or f"{factor}={level}" for factor, level in self.setting)
        return ", ".join(names) or "All"


def version_name(factor: str, level: str) -> str | None:
    """What the paper calls a pivoting rule."""
    return PIVOTING_NAMES.get(level) if factor == "pivoting" else None


def variant_levels(runs: pd.DataFrame, variants: Sequence[str], factors: Sequence[str]) -> pd.DataFrame:
    """Each variant's level of each factor that tells variants apart, as text."""
    own = [factor for factor in dict.fromkeys(factors) if factor not in ("instance", "seed") and factor in runs]
    cells = runs.drop_duplicates("variant").set_index("variant").reindex(list(variants))
    levels = pd.DataFrame({factor: [_spelt(factor, cell) for cell in cells[factor]] for factor in own}, cells.index)
    return levels.loc[:, levels.nunique() > 1]


def _spelt(factor: str, level: Any) -> str:
    if pd.api.types.is_scalar(level) and pd.isna(level):
        # A limit may be swept over "none".
        return "none" if factor in LIMITS else NO_EFFECT
    return spelt(level)


def group_variants(
    runs: pd.DataFrame, variants: Sequence[str], factors: Sequence[str], question: Question
) -> tuple[str, list[Group]]:
    """The factor that is compared, and the groups. What is not stated, or no longer among the runs, is derived."""
    levels = variant_levels(runs, variants, factors)
    comparable = [factor for factor in levels.columns if len(set(levels[factor]) - {NO_EFFECT}) > 1]
    baseline = question.baseline if question.compare in (None, *comparable) else None
    have_results = set(runs.loc[finished(runs), "variant"])
    for factor in sorted(comparable, key=lambda factor: _precedence(factor, question.compare, question.within)):
        if groups := _groups(runs, levels, factor, question.within, baseline):
            groups = [_with_a_working_baseline(group, have_results) for group in groups]
            if factor.startswith("choice"):
                groups = [_with_version(group, runs) for group in groups]
            members = {variant for group in groups for variant in group.levels}
            if left_out := [variant for variant in variants if variant not in members]:
                groups.append(_without_verdict(left_out, factor, groups[0].baseline))
            return factor, groups
    everyone = Group((), {variant: variant for variant in variants}, variants[0])
    return VARIANT, [_with_a_working_baseline(everyone, have_results)]


def _with_a_working_baseline(group: Group, have_results: set[str]) -> Group:
    """One that never finished would leave the others without a comparison."""
    working = (variant for variant in [group.baseline, *group.rivals] if variant in have_results)
    return replace(group, baseline=next(working, group.baseline))


def _without_verdict(variants: list[str], compare: str, baseline: str) -> Group:
    is_pivoting_rule = len(variants) == 1 and variants[0] in PIVOTING_NAMES
    setting = (("pivoting", variants[0]),) if is_pivoting_rule else ((compare, "other"),)
    return Group(setting, {variant: variant for variant in [baseline, *variants]}, baseline, has_verdict=False)


def _precedence(factor: str, compare: str | None, within: str | None) -> tuple[bool, bool, int, bool]:
    group = factor.partition(".")[0]
    rank = PRECEDENCE.index(group) if group in PRECEDENCE else len(PRECEDENCE) + (group == "pivoting")
    return factor != compare, factor == within, rank, "." in factor


def _groups(
    runs: pd.DataFrame, levels: pd.DataFrame, compare: str, within: str | None, baseline: object
) -> list[Group]:
    """A group for each setting of the other factors in which two levels or more of this one ran."""
    levels = levels[levels[compare] != NO_EFFECT]
    others = [factor for factor in levels.columns if factor != compare and levels[factor].nunique() > 1]
    details = [factor for factor in others if factor != within and _is_detail(levels, factor, compare)]
    held = sorted(set(others) - set(details), key=lambda name: (name != within, name != "pivoting", others.index(name)))
    rows = {variant: dict(zip(levels.columns, row, strict=True)) for variant, *row in levels.itertuples()}
    columns: dict[str, Any] = {first["variant"]: first for first in runs.drop_duplicates("variant").to_dict("records")}
    settings = {
        variant: tuple((factor, row[factor]) for factor in _with_effect(row, held)) for variant, row in rows.items()
    }
    distinct = {setting: set(setting) for setting in settings.values()}
    groups = []
    for setting, pairs in distinct.items():
        # A variant that ignores a factor belongs to the groups of all its levels.
        if any(pairs < other for other in distinct.values()):
            continue
        members = [variant for variant in rows if distinct[settings[variant]] <= pairs]
        if len({rows[variant][compare] for variant in members}) < 2:
            continue
        names = {
            variant: variant_label(columns[variant] | rows[variant], [compare, *_with_effect(rows[variant], details)])
            for variant in members
        }
        if len(set(names.values())) < len(names):
            names = {variant: variant for variant in members}
        wanted = [None if baseline is None else _spelt(compare, baseline), BASELINES.get(compare)]
        found = (
            variant for level in wanted for variant in members if level in (rows[variant][compare], names[variant])
        )
        groups.append(Group(setting, names, next(found, members[0])))
    return groups


def _with_effect(row: dict[str, str], factors: list[str]) -> list[str]:
    return [factor for factor in factors if row[factor] != NO_EFFECT]


def _is_detail(levels: pd.DataFrame, factor: str, compare: str) -> bool:
    """A factor that affects only some of the compared levels is part of what is compared, as a parameter is."""
    is_affected = (levels[factor] != NO_EFFECT).groupby(levels[compare]).any()
    return factor.startswith(f"{compare}.") or not is_affected.all()


def _with_version(group: Group, runs: pd.DataFrame) -> Group:
    """An answer on choice rules holds for one Version, so it names the Version even if only one ran."""
    if "pivoting" not in runs or "pivoting" in dict(group.setting):
        return group
    used = runs.loc[runs["variant"].isin(list(group.levels)), "pivoting"].unique()
    if len(used) > 1 or used[0] not in PIVOTING_NAMES:
        return group
    return replace(group, setting=(*group.setting, ("pivoting", used[0])))
