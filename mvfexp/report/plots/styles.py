"""One look for each variant, and the facets that keep many variants legible."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Two palettes made for colour-blind readers: Okabe and Ito's without its pale yellow, and Paul Tol's "muted".
OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
TOL_MUTED = ("#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#999933", "#44AA99", "#AA4499", "#DDCC77")
BLACK = "#000000"
MARKERS = "os^Dv<P>Xph"
DASHES = ((), (5, 1.5), (1.2, 1.2), (5, 1.2, 1.2, 1.2), (2.5, 1.5), (8, 1.5))
MOST_IN_A_FACET = len(OKABE_ITO)


@dataclass(frozen=True)
class Style:
    colour: str
    marker: str
    dashes: tuple[float, ...]


@dataclass(frozen=True)
class Styles:
    of: dict[str, Style]  # by variant, in sweep order
    facets: list[list[str]]


def choose_styles(levels: pd.DataFrame) -> Styles:
    """Facet by one factor if that helps: the marker then tells its level, and the colour those of the others."""
    variants = list(levels.index)
    if len(variants) > MOST_IN_A_FACET:
        for factor in sorted(levels.columns, key=lambda factor: levels[factor].nunique()):
            if styles := _by_factor(levels, factor):
                return styles
    palette = _palette(len(variants))
    looks = {variant: _style(palette, index, index) for index, variant in enumerate(variants)}
    parts = np.array_split(np.arange(len(variants)), -(-len(variants) // MOST_IN_A_FACET))
    return Styles(looks, [[variants[index] for index in part] for part in parts])


def _by_factor(levels: pd.DataFrame, factor: str) -> Styles | None:
    groups = [list(group.index) for _, group in levels.groupby(factor, sort=False)]
    alone = [group[0] for group in groups if len(group) == 1]
    facets = [group for group in groups if len(group) > 1]
    if len(alone) > 1 or max(map(len, groups)) > MOST_IN_A_FACET:
        return None
    rest = {variant: tuple(levels.drop(columns=factor).loc[variant]) for facet in facets for variant in facet}
    settings = list(dict.fromkeys(rest.values()))
    palette = _palette(len(settings))
    # A variant with a level to itself, such as `best`, is the baseline in every facet.
    looks = dict.fromkeys(alone, Style(BLACK, "X", ()))
    for marker, facet in enumerate(facets):
        looks |= {variant: _style(palette, settings.index(rest[variant]), marker) for variant in facet}
    return Styles({variant: looks[variant] for variant in levels.index}, [alone + facet for facet in facets])


def _palette(colours: int) -> tuple[str, ...]:
    return OKABE_ITO if colours <= len(OKABE_ITO) else (*TOL_MUTED, "#555555")


def _style(palette: tuple[str, ...], colour: int, marker: int) -> Style:
    return Style(palette[colour % len(palette)], MARKERS[marker % len(MARKERS)], DASHES[colour % len(DASHES)])
