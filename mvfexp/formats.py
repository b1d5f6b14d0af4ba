"""How numbers are written, in sentences, tables and on axes alike."""

import hashlib
import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_CEILING, Context

Format = Callable[[float], str]

UNKNOWN = "n/a"
_LONGEST_FILE_NAME = 60
# Near this a float runs out, and a p-value would read as 0.
_LEAST_P = 1e-300
# Beyond this a float's last whole digits are noise.
_LARGEST_IN_FULL = 1e15


def number(value: float) -> str:
    """Three significant digits, but all those of a whole part. Only an exact value drops its last zeros."""
    if math.isnan(value):
        return UNKNOWN
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    short = f"{value + 0.0:.3g}"
    return short if math.isclose(float(short), value) else f"{value:#.3g}"


def objective(value: float) -> str:
    """A J in a caption: six significant digits, but all those of a whole part."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < _LARGEST_IN_FULL else f"{value:,.6g}"


def J_in_caption(J: float) -> str:
    """A solution that is not feasible has none."""
    return "infeasible" if math.isnan(J) else f"J = {objective(J)}"


def precise(value: float) -> str:
    if 1e9 <= abs(value) < _LARGEST_IN_FULL:
        return f"{value:.0f}"
    return UNKNOWN if math.isnan(value) else f"{value:.10g}"


def one_format(values: Iterable[float], digits: int, fewest_places: int = 0) -> Format:
    """For a column of a paper: the same decimals throughout, and none if all the values are whole.

    A middling value gets so many significant `digits`. Tiny values get exponents. So do values that lie too far
    apart, unless `fewest_places` says that the smallest may read as 0.
    """
    sizes = sorted(abs(value) for value in values if math.isfinite(value) and value)
    if sizes and sizes[-1] >= _LARGEST_IN_FULL:
        return f"{{:z.{digits - 1}e}}".format
    if all(math.isclose(size, round(size), rel_tol=1e-15) for size in sizes) and not fewest_places:
        return "{:z.0f}".format
    places = digits - 1 - math.floor(math.log10(sizes[len(sizes) // 2])) if sizes else 0
    if places > digits + 3 or (not fewest_places and sizes[0] < 10.0 ** -max(places, 1)):
        return "{:z.2e}".format
    return f"{{:z.{max(places, fewest_places, 1)}f}}".format


def rounded_up(value: float, digits: int) -> str:
    """To so many significant digits, for a figure that must stay true as an upper bound."""
    return f"{float(Context(digits, ROUND_CEILING).create_decimal_from_float(value)):.{max(digits, 10)}g}"


def percent(share: float) -> str:
    return UNKNOWN if math.isnan(share) else f"{number(100 * share)}%"


def target(share: float) -> str:
    """In full, since 99.99% must not read as 100%."""
    return f"{100 * share:g}%"


def points(value: float) -> str:
    """A difference between two shares, in percentage points."""
    return number(100 * value)


def two_places(value: float) -> str:
    return UNKNOWN if math.isnan(value) else f"{value:.2f}"


def p_value(p: float) -> str:
    if math.isnan(p):
        return UNKNOWN
    return f"< {_LEAST_P:g}" if p < _LEAST_P else f"{p:.2g}"


def p_equals(p: float) -> str:
    return f"p {p_value(p)}" if p < _LEAST_P else f"p = {p_value(p)}"


def counted(count: float, noun: str) -> str:
    """A median of counts may end in a half."""
    return f"1 {noun}" if count == 1 else f"{count:,.15g} {noun}s"


def listed(names: Sequence[object], most: int = 4) -> str:
    """Names in a sentence. They are quoted, because a label may hold commas and spaces."""
    words = [quoted(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return joined(words)


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def quoted(name: object) -> str:
    return f'"{name}"'


def file_name(name: object) -> str:
    """A user's name as one harmless part of a path. A long one is cut, and a digest stands for the rest."""
    plain = re.sub(r"[^\w.-]+", "_", str(name)).strip("_.-") or "unnamed"
    if len(plain) <= _LONGEST_FILE_NAME:
        return plain
    ending = f"-{short_digest(plain)}"
    return plain[: _LONGEST_FILE_NAME - len(ending)] + ending


def short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Sorted so that `generated_2` comes before `generated_10`."""
    return sorted(set(names), key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))
