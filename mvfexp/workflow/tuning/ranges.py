"""The values that a tuning may try for one key, in Hydra's grammar for sweeps."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from hydra.core.override_parser.types import Glob, IntervalSweep, Sweep

from mvfexp.config.catalogue import LIMITS, STRATEGY_GROUPS, VARIANT_AXES, Catalogue
from mvfexp.config.keywords import read_keywords
from mvfexp.config.layer import axis_name
from mvfexp.config.overrides import parse_value, read_overrides
from mvfexp.config.picks import refuse_duplicates
from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import Node

if TYPE_CHECKING:
    from optuna import Trial

MAX_CHOICES = 100
FORMS = "interval(a,b), tag(log,interval(a,b)), int(interval(a,b)) or choice(a,b,…)"

_FUNCTION = re.compile(r"\s*(interval|tag|choice|range|glob|(int|float|sort|shuffle)\s*\(\s*[a-z]+)\s*\(", re.I)
_INTERVAL = re.compile(r"interval\s*\([^()]*\)")
# A drawn value is rounded to about this share of its range, so that it is short enough for a paper.
_RESOLUTION = 0.005


@dataclass(frozen=True)
class NumberRange:
    """Both ends belong to it. A draw is the number itself."""

    key: str
    place: str
    low: float
    high: float
    is_log: bool
    is_whole: bool

    def draw(self, trial: "Trial", name: str) -> float:
        if self.is_whole:
            return trial.suggest_int(name, int(self.low), int(self.high), log=self.is_log)
        return trial.suggest_float(name, self.low, self.high, log=self.is_log)

    def node(self, drawn: float) -> Node:
        width = drawn * math.log(self.high / self.low) if self.is_log else self.high - self.low
        rounded = drawn if self.is_whole else round(drawn, math.ceil(-math.log10(_RESOLUTION * width)))
        return Node(min(max(rounded, self.low), self.high), self.place)

    @property
    def all_draws(self) -> Sequence[float] | None:
        return range(int(self.low), int(self.high) + 1) if self.is_whole else None

    @property
    def probes(self) -> list[Node]:
        """If a parameter accepts these, it accepts the whole range. The third is no whole number, unless all are."""
        inside = [] if self.is_whole else [self.low + min(self.high - self.low, 1) / math.pi]
        return [Node(value, self.place) for value in dict.fromkeys([self.low, self.high, *inside])]

    def draw_of(self, value: object) -> float | None:
        if not isinstance(value, int | float) or not self.low <= value <= self.high:
            return None
        if self.is_whole:
            return int(value) if value == int(value) else None
        return value

    def share_at(self, value: float) -> float:
        """0 at the low end and 1 at the high one, on the range's own scale."""
        low, high, at = (math.log(each) if self.is_log else each for each in (self.low, self.high, value))
        return (at - low) / (high - low)


@dataclass(frozen=True)
class Choice:
    """Among options, or among values of a parameter. A draw is a position in `probes`."""

    key: str
    place: str
    probes: list[Node]

    def draw(self, trial: "Trial", name: str) -> float:
        return trial.suggest_categorical(name, list(range(len(self.probes))))

    def node(self, drawn: float) -> Node:
        return self.probes[int(drawn)]

    @property
    def all_draws(self) -> Sequence[float]:
        return range(len(self.probes))

    def draw_of(self, value: object) -> float | None:
        return next((position for position, node in enumerate(self.probes) if node.plain() == value), None)


Range = NumberRange | Choice


def is_range(key: str, value: object) -> bool:
    """Whether a key's text asks for a search. `choice=first,last` does, but `choice.p=0,5` may be a decimal."""
    if not isinstance(value, str) or key.startswith("~"):
        return False
    lists_options = key.lower() in STRATEGY_GROUPS and re.match(r"[\w\s./-]+,", value)
    return bool(lists_options or _FUNCTION.match(value))


def read_range(key: str, given: object, catalogue: Catalogue) -> Range:
    """`given` is a text in Hydra's grammar, or from Python a list to choose from."""
    place = f"{key}={given}" if isinstance(given, str) and len(given) <= 80 else key
    try:
        key = axis_name(key.removeprefix("sweep."), place)
    except InputError as error:
        raise InputError(f"{error} Only options, their parameters and {', '.join(LIMITS)} can be tuned.") from error
    if key.partition(".")[0] not in VARIANT_AXES:
        raise InputError(f"{place}: {key} is no part of the algorithm, so it cannot be tuned.")
    if isinstance(given, list | range | Mapping):
        values = [given] if isinstance(given, Mapping) else given
        return _choice(key, place, read_keywords({f"sweep.{key}": values}).sweep[key] if values else [])
    if not isinstance(given, str):
        raise InputError(f"{place}: expected a list to choose from, or a text: {FORMS}.")
    if not isinstance(sweep := _parsed(given, place), Sweep | Glob):
        raise InputError(f"{place}: this is one value, and no range. Write {FORMS}.")
    tags = sweep.tags if isinstance(sweep, Sweep) else set()
    if unknown := tags - ({"log"} if isinstance(sweep, IntervalSweep) else set()):
        raise InputError(f"{place}: the tag {min(unknown)!r} means nothing here. An interval may have the tag log.")
    if isinstance(sweep, IntervalSweep):
        return _interval(key, place, given, sweep)
    _, layer = read_overrides([f"{key}={given.strip()}"], catalogue, multirun=True)[0]
    return _choice(key, place, layer.sweep[key])


def _parsed(text: str, place: str) -> Any:
    try:
        return parse_value(text.strip(), place).value()
    except InputError as error:
        raise InputError(f"{place}: this is no range. Write {FORMS}, with finite numbers.") from error


def _interval(key: str, place: str, text: str, sweep: IntervalSweep) -> NumberRange:
    if key in STRATEGY_GROUPS:
        raise InputError(f"{place}: {key} is an option. Write {key}=choice(a,b), or {key}.PARAMETER=interval(a,b).")
    # Hydra's int() cuts decimals off without a word, so the ends are read again as they were written.
    written = _parsed(_INTERVAL.findall(text)[0], place)
    low, high, is_whole = written.start, written.end, isinstance(sweep.start, int)
    if not math.isfinite(high - low):
        raise InputError(f"{place}: both ends must be finite numbers.")
    if low >= high:
        raise InputError(f"{place}: the first end, {low:g}, must be below the second, {high:g}.")
    if "log" in sweep.tags and low <= 0:
        raise InputError(f"{place}: a logarithmic range must lie above 0, but this one begins at {low:g}.")
    if is_whole and not (low.is_integer() and high.is_integer()):
        raise InputError(f"{place}: the ends of a range of whole numbers must be whole numbers.")
    low, high = (int(low), int(high)) if is_whole else (low, high)
    return NumberRange(key, place, low, high, is_log="log" in sweep.tags, is_whole=is_whole)


def _choice(key: str, place: str, nodes: list[Node] | None) -> Choice:
    if not nodes or len(nodes) < 2:
        raise InputError(f"{place}: a choice needs at least two values.")
    if len(nodes) > MAX_CHOICES:
        raise InputError(f"{place}: more than the limit of {MAX_CHOICES:,} values. Write int(interval(a,b)).")
    nodes = [replace(node, place=place) for node in nodes]
    return Choice(key, place, nodes if key in STRATEGY_GROUPS else refuse_duplicates(key, nodes))
