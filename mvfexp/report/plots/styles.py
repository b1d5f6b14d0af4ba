"""Which variants get a curve, and the look of each. A rule looks the same in every group."""

from typing import NamedTuple

from mvfexp.report.findings import Group
from mvfexp.report.plots.colours import HUES, INK
from mvfexp.report.plots.sheet import Style

DASHES = ((), (5, 1.5), (1.2, 1.2), (5, 1.2, 1.2, 1.2), (2.5, 1.5))


class Curves(NamedTuple):
    """A panel for each group, with a curve for each of its variants whose name is in the key."""

    groups: list[Group]
    key: dict[str, Style]

    def of(self, group: Group) -> dict[str, Style]:
        """By variant, in the order of drawing: the baseline last, so that nothing hides it."""
        names = [(variant, group.names[variant]) for variant in reversed(group.variants)]
        return {variant: self.key[name] for variant, name in names if name in self.key}

    @property
    def complete(self) -> bool:
        return all(len(self.of(group)) == len(group.variants) for group in self.groups)


def choose_curves(groups: list[Group]) -> Curves:
    """The baselines, and as many of the best rivals as there are colours to tell apart."""
    baselines = dict.fromkeys(group.names[group.baseline] for group in groups)
    key = {name: Style(INK, 1.3, DASHES[place % len(DASHES)]) for place, name in enumerate(baselines)}
    placed = [(place, group.names[rival]) for group in groups for place, rival in enumerate(group.rivals)]
    rivals = dict.fromkeys(name for _, name in sorted(placed, key=lambda pair: pair[0]) if name not in key)
    for place, (name, colour) in enumerate(zip(rivals, HUES, strict=False)):
        key[name] = Style(colour, 1.0 if place else 1.7, DASHES[place % len(DASHES)])
    return Curves(groups, key)
