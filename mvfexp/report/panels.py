"""A study's groups as the figures show them: a panel for each, with the best rival first."""

from typing import NamedTuple

from mvfexp.stats.judgement import Judgement

# Beyond the first figure, only so many groups are drawn.
MOST_PANELS = 4


class Panel(NamedTuple):
    """`names` has, by variant, what tells it from the others in the panel."""

    title: str
    baseline: str
    rivals: list[str]
    names: dict[str, str]

    @property
    def variants(self) -> list[str]:
        return [self.baseline, *self.rivals]

    @property
    def pair(self) -> tuple[str, str]:
        """The names of the best rival and of the baseline."""
        return self.names[self.rivals[0]], self.names[self.baseline]

    def titled(self, words: str) -> str:
        return f"{self.title}: {words}" if self.title else words[0].upper() + words[1:]


def panels_of(judgement: Judgement) -> list[Panel]:
    """Of the groups in which something is compared. A variant without a verdict comes last beside its baseline."""
    panels = []
    for each in judgement.recommendations:
        group = each.group
        guests = [
            rival
            for other in judgement.groups
            if not other.has_verdict and other.baseline == group.baseline
            for rival in other.rivals
        ]
        if each.rivals:
            names = group.levels | {guest: guest for guest in guests}
            panels.append(Panel(group.name if group.setting else "", group.baseline, [*each.rivals, *guests], names))
    return panels


def all_in_one(judgement: Judgement) -> Panel:
    """For a study that compares nothing."""
    first, *others = judgement.variants
    return Panel("", first, others, {variant: variant for variant in judgement.variants})
