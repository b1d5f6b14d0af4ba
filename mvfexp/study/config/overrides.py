"""Overrides on the command line, in Hydra's grammar."""

import re
from itertools import islice, product
from math import prod
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, Transformer
from hydra.errors import HydraException

from mvfexp.errors import InputError
from mvfexp.study.config.catalogue import EXPERIMENT, Catalogue
from mvfexp.study.config.layer import Layer, axis_name, is_axis
from mvfexp.study.config.settings import TEXTS
from mvfexp.study.inputs.text import closest, find, match, shown
from mvfexp.study.inputs.yaml_file import MAX_VALUES, Node, typed

MAX_STUDIES = 100

Request = tuple[str | None, Layer]


def read_overrides(overrides: list[str], catalogue: Catalogue, *, multirun: bool) -> list[Request]:
    """The experiment and the overrides of each study asked for.

    A multirun over axes is one study, so that its jobs are compared. Over anything else it is a study for each value.
    """
    axes, others, dropped = [], [], []
    for override in overrides:
        key, equals, text = override.lstrip("+").partition("=")
        place = override if len(override) <= 80 else f"{key[:80]}=…"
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
    if prod(map(len, others)) > MAX_STUDIES:
        raise InputError(f"This multirun asks for more than the limit of {MAX_STUDIES} studies.")
    requests = [_request(assignments, catalogue) for assignments in product(*others)]
    for _, layer in requests:
        for key, values, place in axes:
            layer.set_axis(key, values, place)
        for key, place in dropped:
            layer.sweep.setdefault(axis_name(key, place), None)
    return requests


def _request(assignments: tuple[tuple[str, Node], ...], catalogue: Catalogue) -> Request:
    experiment, layer = None, Layer()
    for key, node in assignments:
        if not closest(key, [EXPERIMENT]):
            layer.set(key, node)
            continue
        match(key, [EXPERIMENT], "key", node.place)
        if experiment:
            raise InputError(f"{node.place}: a study has one experiment, and {experiment!r} is given too.")
        name = re.sub(r"\.ya?ml$", "", str(node.text or node.value))
        experiment = match(name, catalogue.files[EXPERIMENT], EXPERIMENT, node.place)
    return experiment, layer


def _values(key: str, text: str, place: str, catalogue: Catalogue, multirun: bool) -> list[Node]:
    # The grammar has no room for most letters or for a path's brackets, so plain text does not go through it.
    special = r"""^['"]""" if find(key, TEXTS) and not (multirun and "," in text) else r"""^['"{]|[\[(,]"""
    if not re.search(special, text):
        return [Node(typed(text.strip()), place, text.strip())]
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        raise InputError(
            f"{place}: Hydra cannot read this value. Close its brackets, and quote any text with special characters."
        ) from error
    if not override.is_sweep_override():
        return [_node(override.value(), place)]
    if not multirun:
        raise InputError(f"{place}: several values need -m, or sweep.{key}=[…]. Write decimals with a point.")
    values = _swept(override, list(catalogue.files.get(key, ())))
    if not 0 < len(values) <= MAX_VALUES:
        raise InputError(f"{place}: a multirun needs from 1 to {MAX_VALUES:,} separate values here.")
    return [_node(value, place) for value in values]


def _swept(override: Override, options: list[str]) -> list[Any]:
    if isinstance(glob := override.value(), Glob):
        return list(glob.filter(options))
    if not override.is_discrete_sweep():
        return []
    values = islice(override.sweep_iterator(Transformer.identity), MAX_VALUES + 1)
    return [Override._convert_value(value) for value in values]


def _node(value: Any, place: str) -> Node:
    if isinstance(value, dict):
        return Node({str(key): _node(inner, place) for key, inner in value.items()}, place)
    if isinstance(value, list):
        return Node([_node(inner, place) for inner in value], place)
    return Node(value, place, str(value))
