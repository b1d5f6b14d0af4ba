"""Names and numbers as words. The text is Markdown, in which users' own words stand in code spans and nowhere else."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mvfexp.formats import counted, joined, number
from mvfexp.stats.claims import GAP, Claim
from mvfexp.stats.question import PIVOTING_NAMES, Part, Setting

LONGEST_NAME = 64  # characters
MOST_WORDS_IN_A_NAME = 5
VERBS = {"subproblems": "solves", "evaluations": "takes", "seconds": "takes", GAP: "ends"}
PLURALS = {
    "choice": "rules",
    "pivoting": "rules",
    "algorithm": "algorithms",
    "neighbourhood": "neighbourhoods",
    "start": "starts",
}


def code(name: object) -> str:
    """A long name loses its middle, since names that begin alike mostly differ at the end."""
    words = str(name).replace("`", "'").split() or ["''"]
    if len(words) > MOST_WORDS_IN_A_NAME:
        words = [*words[:2], f"{words[2]}…{words[-3]}", *words[-2:]]
    text = " ".join(words)
    if len(text) > LONGEST_NAME:
        text = f"{text[: LONGEST_NAME // 2]}…{text[-LONGEST_NAME // 2 :]}"
    return f"`{text}`"


def plain(markdown: str) -> str:
    return re.sub(r"`([^`]*)`|\*\*", lambda found: found[1] or "", markdown)


def names(items: Sequence[object], most: int = 2) -> str:
    if most > 1 and len(items) == most + 1:
        most += 1  # the last name says more than "1 more" does
    rest = len(items) - most
    return joined([*map(code, items[:most]), *[f"{rest:,} more"] * (rest > 0)])


def option(factor: str, level: str) -> str:
    """A level as the paper calls it."""
    if factor != "pivoting" or level not in PIVOTING_NAMES:
        return code(level)
    # The bare word would be read as an adjective.
    return code("pivoting=best") if level == "best" else f"{PIVOTING_NAMES[level]} ({code(level)})"


def title(setting: Setting, part: Part | None = None) -> str:
    held = ", ".join(
        f"{PIVOTING_NAMES[level]} ({code(level)})"
        if factor == "pivoting" and level in PIVOTING_NAMES
        else code(f"{factor}={level}")
        for factor, level in setting
    )
    if part is None:
        return held
    where = part.words(code(part.level))
    return f"{held}, {where}" if held else where[0].upper() + where[1:]


def rounded(value: float, digits: int = 2) -> str:
    """So many significant digits, but all those of a whole part."""
    if abs(value) >= 10 ** (digits - 1) or not math.isfinite(value):
        return f"{value:,.0f}" if math.isfinite(value) else number(value)
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def _amount(size: float, measure: str) -> tuple[str, str]:
    """A figure and the words that follow it, such as "29%" and "fewer"."""
    if measure == GAP:
        return rounded(100 * abs(size)), "better" if size <= 0 else "worse"
    if size >= math.log(2):
        return rounded(math.exp(min(size, 700))), "times as many"
    change = 100 * abs(math.expm1(size))
    # A saving must not be rounded up to 100%.
    figure = f"{min(change, 99.99):.4g}" if size < 0 and change > 99 else rounded(change, 1)
    return f"{figure}%", "fewer" if size <= 0 else "more"


def amount(size: float, measure: str) -> str:
    figure, words = _amount(size, measure)
    return f"{figure} percentage point{'s' * (figure != '1')} {words}" if measure == GAP else f"{figure} {words}"


def span(low: float, high: float, measure: str, *, bare: bool = False) -> str:
    """Such as "27% to 31% fewer", or if bare, "27% to 31%". Ends of different kinds each keep their words."""
    (first, words), (last, last_words) = (_amount(end, measure) for end in sorted((low, high), key=abs))
    if words != last_words:
        return " to ".join(" ".join(_amount(end, measure)) for end in (low, high))
    figures = first if first == last and not bare else f"{first} to {last}"
    return figures if bare else f"{figures} {'percentage points ' * (measure == GAP)}{words}"


def interval(claim: Claim) -> str:
    """In brackets, after a space; nothing if there is none."""
    _, low, high = claim.estimate
    return "" if math.isnan(low) else f" ({span(low, high, claim.measure, bare=True)})"


def does(measure: str, how_much: str) -> str:
    """Such as "solves 29% fewer subproblems"."""
    return f"ends a median {how_much}" if measure == GAP else f"{VERBS[measure]} {how_much} {measure}"


def against(claim: Claim, rival: str, *, sure: bool = True) -> str:
    """Such as "solves 29% fewer subproblems than `first` (27% to 31%)"."""
    if claim.by_count:
        ahead, behind = ("better", "worse") if claim.side < 0 else ("worse", "better")
        most, least = claim.count(claim.side), claim.count(-claim.side)
        typical = rounded(100 * abs(claim.sizes[claim.side * claim.sizes > 0].median()))
        return (
            f"ends {ahead} than {rival} on {counted(most, 'instance')}, by a median {typical} percentage points, "
            f"and {behind} on {least:,}, with the rest tied"
        )
    if claim.measure == GAP and claim.estimate.value == 0:
        return f"ends level with {rival} in the median{interval(claim) * sure}"
    how_much = amount(claim.estimate.value, claim.measure)
    if claim.measure == GAP and len(claim.sizes) == 1:
        return f"ends {how_much} than {rival}"
    return f"{does(claim.measure, how_much)} {'as' if 'times' in how_much else 'than'} {rival}{interval(claim) * sure}"
