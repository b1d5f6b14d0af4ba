"""Names and claims as words. The text is Markdown, in which users' own words stand in code spans and nowhere else."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mvfexp.formats import counted, joined, number
from mvfexp.stats.claims import Claim, Conclusion
from mvfexp.stats.measures import Measure
from mvfexp.stats.question import Setting, version_name

LONGEST_NAME = 64  # characters
MOST_WORDS_IN_A_NAME = 5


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


def for_notebook(html: str) -> str:
    """Jupyter would typeset a label with two dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def names(items: Sequence[object], most: int = 2) -> str:
    if len(items) <= most + 1:  # the last name says more than "1 more" does
        return joined(list(map(code, items)))
    return joined([*map(code, items[:most]), f"{len(items) - most:,} more"])


def option(factor: str, level: str) -> str:
    """A level as the paper calls it."""
    if (version := version_name(factor, level)) is None:
        return code(level)
    # The bare word would be read as an adjective.
    return code("pivoting=best") if level == "best" else f"{version} ({code(level)})"


def title(setting: Setting) -> str:
    return ", ".join(
        f"{version} ({code(level)})" if (version := version_name(factor, level)) else code(f"{factor}={level}")
        for factor, level in setting
    )


def rounded(value: float, digits: int = 2) -> str:
    """So many significant digits, but all those of a whole part."""
    if abs(value) >= 10 ** (digits - 1) or not math.isfinite(value):
        return f"{value:,.0f}" if math.isfinite(value) else number(value)
    if 0 < abs(value) < 1e-4:
        return f"{value:.{digits}g}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def amount(size: float, measure: Measure) -> str:
    """Such as "29% fewer", "3 times as many", "2.5 points worse" or "0.03 worse in J"."""
    figure, words = _figure_and_words(size, measure)
    if measure.is_ratio:
        return f"{figure} {words}"
    return f"{distance(size, measure)} {words}" if measure.is_share else f"{figure} {words} in J"


def distance(size: float, measure: Measure) -> str:
    """A difference in gap, without its direction."""
    figure = rounded(measure.factor * abs(size))
    if not measure.is_share:
        return f"{figure} in J"
    return "1 point" if figure == "1" else f"{figure} points"


def interval(claim: Claim) -> str:
    """Such as " (27% to 31%)". Ends of different kinds each keep their words. Empty on a single instance."""
    _, low, high = claim.estimate
    if math.isnan(low):
        return ""
    (near, words), (far, far_words) = (_figure_and_words(end, claim.measure) for end in sorted((low, high), key=abs))
    if words == far_words or 0 in (low, high):
        return f" ({near} to {far})"
    return f" ({amount(low, claim.measure)} to {amount(high, claim.measure)})"


def effort(claim: Claim) -> str:
    """Such as "29% fewer subproblems"."""
    return f"{amount(claim.estimate.value, claim.measure)} {claim.measure.words}"


def against(claim: Claim, rival: str) -> str:
    """Such as "needs 29% fewer subproblems than `first` (27% to 31%)"."""
    if claim.measure.is_ratio:
        word = "as" if claim.estimate.value >= math.log(2) else "than"
        return f"needs {effort(claim)} {word} {rival}{interval(claim)}"
    if len(claim.sizes) == 1:
        return f"ends {amount(claim.estimate.value, claim.measure)} than {rival}"
    if claim.estimate.value == 0 or (claim.side and claim.estimate.low <= 0 <= claim.estimate.high):
        return by_count(claim, rival)  # many instances tie, so the median says little
    return f"ends a median {amount(claim.estimate.value, claim.measure)} than {rival}{interval(claim)}"


def by_count(claim: Claim, rival: str, beyond: float = 0.0) -> str:
    """Such as "ends over 1 point worse than `first` on 11 instances (by up to 25 points), and better on 4"."""
    word, other_word = ("worse", "better")
    is_ahead = claim.conclusion is Conclusion.OPEN and claim.wins() > claim.losses()
    if (is_ahead or claim.conclusion in (Conclusion.BETTER, Conclusion.LARGE_GAINS)) and not beyond:
        claim, word, other_word = claim.reversed(), other_word, word
    how = f"over {distance(beyond, claim.measure)} {word}" if beyond else word
    most = f" (by up to {distance(claim.worst_loss, claim.measure)})" if claim.worst_loss else ""
    count = counted(claim.losses(beyond), "instance")
    return f"ends {how} than {rival} on {count}{most}, and {other_word} on {claim.wins(beyond):,}"


def _figure_and_words(size: float, measure: Measure) -> tuple[str, str]:
    if not measure.is_ratio:
        return rounded(measure.factor * abs(size)), "better" if size <= 0 else "worse"
    if size >= math.log(2):
        return rounded(math.exp(min(size, 700))), "times as many"
    change = 100 * abs(math.expm1(size))
    # A saving must not be rounded up to 100%.
    figure = f"{min(change, 99.99):.4g}" if size < 0 and change > 99 else rounded(change, 1)
    return f"{figure}%", "fewer" if size <= 0 else "more"
