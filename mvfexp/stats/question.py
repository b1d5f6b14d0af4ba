"""The question that a study asks: which factor is compared, within which others, and against which baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from mvfexp.config.labels import spelt
from mvfexp.formats import counted
from mvfexp.study.manifest import NO_EFFECT

# Where several are swept, the earliest is what the study is about, and the others are its circumstances.
PRECEDENCE = ("algorithm", "start", "list_update", "neighbourhood", "choice")
# The printed list is held against the one that reaches a local optimum, in whatever order they were swept.
BASELINES = {"list_update": "complete"}
PIVOTING_NAMES = {"first_optimal": "Version I", "first_better": "Version II", "best": "Best improvement"}
STRATEGIES = (*PRECEDENCE, "pivoting")
# What is compared if no one factor tells the variants apart.
VARIANT = "variant"

Setting = tuple[tuple[str, str], ...]  # (factor, level) for each factor that a group holds fixed


class Part(NamedTuple):
    """The instances to which a group is confined, and the level that shares them with the baseline."""

    level: str
    instances: frozenset[str]

    def words(self, name: str) -> str:
        return f"on the {counted(len(self.instances), 'instance')} shared with {name}"


@dataclass(frozen=True)
class Group:
    """Variants that are compared with each other."""

    setting: Setting
    levels: dict[str, str]  # by variant, in the order of the sweep: what it is called within the group
    baseline: str  # a variant
    part: Part | None = None

    @property
    def name(self) -> str:
        versions = [PIVOTING_NAMES.get(level) if factor == "pivoting" else None for factor, level in self.setting]
        name = ", ".join(version or "=".join(pair) for version, pair in zip(versions, self.setting, strict=True))
        return (name or "All") + (f", {self.part.words(self.part.level)}" if self.part else "")


@dataclass(frozen=True)
class Grouping:
    compare: str
    within: str | None
    groups: list[Group]
    outsiders: list[str]  # variants with nothing to be compared with, such as `best`, which makes no choice


def variant_levels(runs: pd.DataFrame, variants: Sequence[str], factors: Sequence[str]) -> pd.DataFrame:
    """Each variant's level of each factor that tells variants apart, as text."""
    own = [factor for factor in dict.fromkeys(factors) if factor not in ("instance", "seed") and factor in runs]
    cells = runs.drop_duplicates("variant").set_index("variant").reindex(list(variants))
    levels = pd.DataFrame({factor: [_spelt(factor, cell) for cell in cells[factor]] for factor in own}, cells.index)
    return levels.loc[:, levels.nunique() > 1]


def _spelt(factor: str, level: Any) -> str:
    if pd.api.types.is_scalar(level) and pd.isna(level):
        # A budget may be swept over "none".
        return "none" if factor.startswith("max_") else NO_EFFECT
    return spelt(level)


def group_variants(
    runs: pd.DataFrame,
    variants: Sequence[str],
    factors: Sequence[str],
    compare: str | None,
    within: str | None,
    baseline: object,
) -> Grouping:
    """What is not stated is derived, and so is what is stated but no longer among the runs."""
    levels = variant_levels(runs, variants, factors)
    comparable = [factor for factor in levels.columns if len(set(levels[factor]) - {NO_EFFECT}) > 1]
    if compare is not None and compare not in comparable:
        baseline = None
    for factor in sorted(comparable, key=lambda factor: _precedence(factor, compare, within)):
        groups = _groups(levels, factor, within, baseline)
        if groups:
            members = {variant for group in groups for variant in group.levels}
            held = next((name for name, _ in groups[0].setting), None)
            named = [_with_version(group, runs) for group in groups] if factor.startswith("choice") else groups
            return Grouping(factor, held, named, [variant for variant in variants if variant not in members])
    everyone = Group((), {variant: variant for variant in variants}, variants[0])
    return Grouping(VARIANT, None, [everyone], [])


def _precedence(factor: str, compare: str | None, within: str | None) -> tuple[bool, bool, int, bool]:
    group = factor.partition(".")[0]
    rank = PRECEDENCE.index(group) if group in PRECEDENCE else len(PRECEDENCE) + (group == "pivoting")
    return factor != compare, factor == within, rank, "." in factor


def _groups(levels: pd.DataFrame, compare: str, within: str | None, baseline: object) -> list[Group]:
    """A group for each setting of the other factors in which two levels or more of this one ran."""
    levels = levels[levels[compare] != NO_EFFECT]
    others = [factor for factor in levels.columns if factor != compare and levels[factor].nunique() > 1]
    details = [factor for factor in others if factor != within and _is_detail(levels, factor, compare)]
    held = sorted(set(others) - set(details), key=lambda name: (name != within, name != "pivoting", others.index(name)))
    rows = {variant: dict(zip(levels.columns, row, strict=True)) for variant, *row in levels.itertuples()}
    settings = {
        variant: tuple((factor, row[factor]) for factor in held if row[factor] != NO_EFFECT)
        for variant, row in rows.items()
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
        names = {variant: _level_name(rows[variant], compare, details) for variant in members}
        if len(set(names.values())) < len(names):
            names = {variant: variant for variant in members}
        wanted = [_spelt(compare, baseline)] * (baseline is not None) + [BASELINES.get(compare, "")]
        found = (
            variant for level in wanted for variant in members if level in (rows[variant][compare], names[variant])
        )
        groups.append(Group(setting, names, next(found, members[0])))
    return groups


def _is_detail(levels: pd.DataFrame, factor: str, compare: str) -> bool:
    """A factor that only some of the compared levels heed is part of what is compared, as a parameter is."""
    heeded = (levels[factor] != NO_EFFECT).groupby(levels[compare]).any()
    return factor.startswith(f"{compare}.") or not heeded.all()


def _level_name(row: dict[str, str], compare: str, details: list[str]) -> str:
    def part(factor: str) -> str:
        return row[factor] if factor in STRATEGIES else f"{factor}={row[factor]}"

    heeded = [factor for factor in details if row[factor] != NO_EFFECT]
    own = [factor for factor in heeded if factor.startswith(f"{compare}.")]
    parameters = ", ".join(f"{factor.partition('.')[2]}={row[factor]}" for factor in own)
    return " / ".join([part(compare) + f"({parameters})" * bool(own), *(part(f) for f in heeded if f not in own)])


def _with_version(group: Group, runs: pd.DataFrame) -> Group:
    """An answer on choice rules holds for one Version, so it names the Version even if only one ran."""
    if "pivoting" not in runs or "pivoting" in dict(group.setting):
        return group
    used = runs.loc[runs["variant"].isin(list(group.levels)), "pivoting"].unique()
    if len(used) > 1 or used[0] not in PIVOTING_NAMES:
        return group
    return Group((*group.setting, ("pivoting", used[0])), group.levels, group.baseline)
