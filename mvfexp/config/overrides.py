"""Overrides on the command line, in Hydra's grammar."""

import math
import random
import re
from fractions import Fraction
from itertools import product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, QuotedString, RangeSweep, Transformer
from hydra.errors import HydraException

from mvfexp.config.catalogue import EXPERIMENT, Catalogue
from mvfexp.config.layer import Layer, axis_name, is_axis, is_hydras
from mvfexp.config.settings import TEXTS
from mvfexp.errors import InputError
from mvfexp.inputs.text import closest, find, match, shown
from mvfexp.inputs.yaml_file import MAX_VALUES, Node, typed

MAX_STUDIES = 100

_QUOTED_OR_RANGE = re.compile(
    r""""[^"]*"|'[^']*'|(?P<range>\b(?:int|float)\(\s*range\([^()]*\)\s*\)|\brange\([^()]*\))"""
)


def read_overrides(overrides: list[str], catalogue: Catalogue, *, multirun: bool) -> list[tuple[str | None, Layer]]:
    """The experiment and the overrides of each study asked for.

    A multirun over axes is one study, so that its jobs are compared. Over anything else it is a study for each value.
    """
    axes, others, dropped = [], [], []
    for override in overrides:
        key, equals, text = override.lstrip("+").partition("=")
        place = override if len(override) <= 80 else f"{key[:80]}=…"
        if is_hydras(override):
            others.append([("hydra", Node(None, place))])
            continue
        if key.startswith("~sweep."):
            dropped.append((key.removeprefix("~sweep."), place))
            continue
        if not equals or key.startswith("~"):
            raise InputError(f"{shown(override)} is no override of the form key=value or ~sweep.axis. See --help.")
        values = _values(key, text, place, catalogue, multirun)
        if len(values) > 1 and is_axis(key):
            axes.append((key, values, place))
        else:
            others.append([(key, node) for node in values])
    if math.prod(map(len, others)) > MAX_STUDIES:
        raise InputError(f"This multirun asks for more than the limit of {MAX_STUDIES} studies.")
    requests = [_request(assignments, catalogue) for assignments in product(*others)]
    for _, layer in requests:
        for key, values, place in axes:
            layer.set_axis(key, values, place)
        for key, place in dropped:
            layer.sweep.setdefault(axis_name(key, place), None)
    return requests


def _request(assignments: tuple[tuple[str, Node], ...], catalogue: Catalogue) -> tuple[str | None, Layer]:
    experiment, layer = None, Layer()
    for key, node in assignments:
        if not closest(key, [EXPERIMENT]):
            layer.set(key, node)
            continue
        match(key, [EXPERIMENT], "key", node.place)
        if experiment:
            raise InputError(f"{node.place}: a study has one experiment, and {experiment!r} is given too.")
        experiment = catalogue.experiment(str(node.text or node.value), node.place)
    return experiment, layer


def _values(key: str, text: str, place: str, catalogue: Catalogue, multirun: bool) -> list[Node]:
    # The grammar has no room for most letters or for a path's brackets, so plain text does not go through it.
    special = r"""^['"{]|[\[(,]"""
    if find(key, TEXTS) and not (multirun and "," in text):
        special = r"""^['"\[]""" if find(key, ["instance_files"]) else r"""^['"]"""
    if not re.search(special, text):
        return [Node(typed(text.strip()), place, text.strip())]
    override = parse_value(_with_ranges_written_out(text, place) if "sort" in text else text, place)
    if not override.is_sweep_override():
        return [_node(override.value(), place)]
    # `sweep.seed=range(3)` says what it means, whereas 1,5 may be meant as a decimal.
    is_whole_axis = key.startswith("sweep.") and not re.match(r"[^(]*,", text)
    if not multirun and not is_whole_axis:
        axis = key.removeprefix("sweep.")
        raise InputError(f"{place}: several values need -m, or sweep.{axis}=[…]. Write decimals with a point.")
    values = _swept(override, list(catalogue.files.get(key, ())))
    if not 0 < len(values) <= MAX_VALUES:
        raise _wrong_count(place)
    return [_node(values, place)] if is_whole_axis else [_node(value, place) for value in values]


def parse_value(text: str, place: str) -> Override:
    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        raise InputError(
            f"{place}: Hydra cannot read this value. Close its brackets, and quote any text with special characters."
        ) from error


def _with_ranges_written_out(text: str, place: str) -> str:
    """Hydra sorts a range by swapping its ends, which changes its values unless the step divides its length."""

    def written_out(found: re.Match[str]) -> str:
        sweep = parse_value(found["range"], place).value() if found["range"] else None
        if not isinstance(sweep, RangeSweep):
            return found[0]
        if not 0 < len(values := _range(sweep)) <= MAX_VALUES:
            raise _wrong_count(place)
        return f"choice({','.join(map(repr, values))})"

    return _QUOTED_OR_RANGE.sub(written_out, text)


def _swept(override: Override, options: list[str]) -> list[Any]:
    sweep = override.value()
    if isinstance(sweep, Glob):
        return list(sweep.filter(options))
    if isinstance(sweep, RangeSweep):
        return _range(sweep)
    return list(override.sweep_iterator(Transformer.identity)) if override.is_discrete_sweep() else []


def _range(sweep: RangeSweep) -> list[Any]:
    """In decimals, as it was written: in binary, 0.1 + 2 × 0.1 is not 0.3. It stops just past the limit."""
    ends = sweep.start, sweep.stop, sweep.step
    if sweep.step == 0 or not all(math.isfinite(end or 0) for end in ends):
        return []
    start, stop, step = (Fraction(str(end)) for end in ends)
    kind = int if all(isinstance(end, int) for end in ends) else float
    count = min(math.ceil((stop - start) / step), MAX_VALUES + 1)
    values = [kind(start + number * step) for number in range(count)]
    return random.Random().sample(values, len(values)) if sweep.shuffle else values


def _wrong_count(place: str) -> InputError:
    return InputError(f"{place}: a multirun needs from 1 to {MAX_VALUES:,} separate values here.")


def _node(value: Any, place: str) -> Node:
    if isinstance(value, QuotedString):
        return Node(value.text, place, value.text, is_quoted=True)
    if isinstance(value, dict):
        return Node({str(key): _node(inner, place) for key, inner in value.items()}, place)
    if isinstance(value, list):
        return Node([_node(inner, place) for inner in value], place)
    return Node(value, place, str(value))
