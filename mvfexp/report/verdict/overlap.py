"""Variants that ran on different instances, as after a merge, are compared in parts, each on instances of its own."""

from dataclasses import replace

import pandas as pd

from mvfexp.stats.pairing import finished
from mvfexp.stats.question import Group, Part

Instances = frozenset[str]


def in_parts(group: Group, runs: pd.DataFrame) -> list[Group]:
    """The group itself, unless comparing all its variants at once would cost one of them over half its instances.

    A variant that mostly fails, or shares no instance with the baseline, stays in the first part to be set aside.
    """
    own = runs[runs["variant"].isin(list(group.levels))]
    tried, done = _instances_by_variant(own), _instances_by_variant(own[finished(own)])
    done = {variant: done[variant] for variant in group.levels if 2 * len(done.get(variant, ())) >= len(tried[variant])}
    if group.baseline not in done or 2 * len(frozenset.intersection(*done.values())) >= max(map(len, done.values())):
        return [group]

    shared = {variant: done[variant] & done[group.baseline] for variant in done if variant != group.baseline}
    shared = {rival: instances for rival, instances in shared.items() if instances}
    waiting = sorted(shared, key=lambda rival: -len(shared[rival]))
    parts: list[Group] = []
    while waiting:
        rivals, instances = _fellows(waiting[0], shared)
        left_out = set(shared) - rivals if not parts else set(group.levels) - rivals - {group.baseline}
        levels = {variant: level for variant, level in group.levels.items() if variant not in left_out}
        parts.append(replace(group, levels=levels, part=Part(group.levels[waiting[0]], instances)))
        waiting = [rival for rival in waiting if rival not in rivals]
    return parts or [group]


def _fellows(rival: str, shared: dict[str, Instances]) -> tuple[set[str], Instances]:
    """The rival with all others that leave it at least half of its instances, and the instances that they all have."""
    fellows, common = {rival}, shared[rival]
    for other in sorted(shared, key=lambda other: -len(shared[other] & shared[rival])):
        if 2 * len(common & shared[other]) >= len(shared[rival]):
            fellows.add(other)
            common &= shared[other]
    return fellows, common


def _instances_by_variant(runs: pd.DataFrame) -> dict[str, Instances]:
    return {str(variant): frozenset(instances) for variant, instances in runs.groupby("variant")["instance"]}
