"""What a tuning is asked: a study's own keys, the ranges to search, and the few keys that only a tuning has."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mvfexp.config.catalogue import EXPERIMENT, LIMITS, VARIANT_AXES, Catalogue, Folder
from mvfexp.config.keywords import read_keywords
from mvfexp.config.layer import Layer
from mvfexp.config.overrides import read_overrides
from mvfexp.config.settings import SETTINGS
from mvfexp.errors import InputError
from mvfexp.inputs.text import closest, find, shown
from mvfexp.inputs.yaml_file import Node, typed
from mvfexp.workflow.tuning.ranges import FORMS, Range, is_range, read_range

DEFAULT_NAME = "tuning"
DEFAULT_TRIALS = 40
MAX_TRIALS = 10_000

_OWN_KEYS = ("trials", "trials_at_once", "train", "confirm", "baseline")
# A tuning has its own question, and a fixed number of instances.
_NOT_FOR_TUNING = ("compare", "within", "precision", "published")


@dataclass(frozen=True)
class Request:
    """`fixed` holds for every trial. `baseline` goes on top of it to give the default, if the user states one.

    `train` and `confirm` are each a number of instances, their names, or None.
    """

    catalogue: Catalogue
    experiment: str | None
    fixed: Layer
    ranges: list[Range]
    baseline: Layer
    trials: int
    trials_at_once: int
    train: Any
    confirm: Any


def request_from_overrides(overrides: list[str], config_dir: Path | None) -> Request:
    catalogue = Catalogue(config_dir)
    own: dict[str, Any] = {}
    ranges, others = [], []
    for override in overrides:
        key, equals, text = override.lstrip("+").partition("=")
        if equals and _is_own(key):
            # Names stay as they are spelt: a table may have an instance called 007.
            names = [name.strip(" '\"") for name in text.strip("[] ").split(",")]
            own[key.lower()] = names if text.startswith("[") or len(names) > 1 else typed(text.strip())
        elif is_range(key, text):
            ranges.append(read_range(key, text, catalogue))
        else:
            others.append(override)
    experiment, fixed = read_overrides(others, catalogue, multirun=False)[0]
    return _checked(catalogue, experiment, fixed, ranges, own)


def request_from_keywords(
    experiment: str | None, space: Mapping[str, Any], keywords: Mapping[str, Any], config_dir: Folder | None
) -> Request:
    catalogue = Catalogue(config_dir)
    if not isinstance(space, Mapping):
        raise InputError(f'space must be a dict such as {{"choice.p": "interval(0.02,1)"}}, not {shown(space)}.')
    own = {key.lower(): value for key, value in keywords.items() if _is_own(key)}
    searched = {key: value for key, value in keywords.items() if key.lower() not in own and is_range(key, value)}
    fixed = read_keywords({key: value for key, value in keywords.items() if not _is_own(key) and key not in searched})
    ranges = [read_range(str(key), given, catalogue) for key, given in (*space.items(), *searched.items())]
    name = None if experiment is None else catalogue.experiment(str(experiment), EXPERIMENT)
    return _checked(catalogue, name, fixed, ranges, own)


def _is_own(key: str) -> bool:
    head = key.partition(".")[0]
    meant = closest(head, (*_OWN_KEYS, *SETTINGS))
    if meant not in _OWN_KEYS:
        meant = find(head.partition("_")[0], _OWN_KEYS)  # such as train_instances
    if meant in _OWN_KEYS and not find(head, _OWN_KEYS):
        raise InputError(f"unknown key {shown(key)}. Did you mean {meant!r}?")
    return find(key, _OWN_KEYS) is not None or head.lower() == "baseline"


def _checked(
    catalogue: Catalogue, experiment: str | None, fixed: Layer, ranges: list[Range], own: dict[str, Any]
) -> Request:
    if not ranges:
        raise InputError(f"There is nothing to tune. Give a key a range, as in 'choice.p=interval(0.02,1)': {FORMS}.")
    taken = {axis.lower() for axis in fixed.sweep}
    for each in ranges:
        if each.key.lower() in taken:
            raise InputError(
                f"{each.place}: {each.key} is given twice. To state its default, write baseline.{each.key}=…."
            )
        taken.add(each.key.lower())
    if "instance" in fixed.sweep:
        raise InputError("A tuning has two sets of instances. Name them with train=… and confirm=…, not instance.")
    for key in _NOT_FOR_TUNING:
        if key in fixed.settings and fixed.settings[key].value is not None:
            raise InputError(f"{fixed.settings[key].place}: a tuning takes no {key}. See `tune --help`.")
    # An experiment's question does not carry over, nor its name: its own study must stay as it is.
    fixed.settings |= {key: Node(None, key) for key in (*_NOT_FOR_TUNING, "baseline")}
    fixed.settings.setdefault("name", Node(DEFAULT_NAME, "name"))
    trials = whole_count("trials", own.get("trials", DEFAULT_TRIALS), MAX_TRIALS)
    at_once = whole_count("trials_at_once", own.get("trials_at_once", 1), MAX_TRIALS)
    baseline, sets = _baseline(own, ranges), (own.get("train"), own.get("confirm"))
    return Request(catalogue, experiment, fixed, ranges, baseline, trials, at_once, *sets)


def _baseline(own: dict[str, Any], ranges: list[Range]) -> Layer:
    values = {key.removeprefix("baseline."): value for key, value in own.items() if key.startswith("baseline.")}
    if isinstance(stated := own.get("baseline"), Mapping):
        values |= stated
    elif stated is not None:
        group, *others = dict.fromkeys(each.key.partition(".")[0] for each in ranges)
        if others:
            raise InputError(f"baseline={stated} could be meant for {group} or {others[0]}. Write baseline.{group}=….")
        values[group] = stated
    layer = read_keywords(values)
    for key in (*layer.settings, *layer.sweep):
        if key.partition(".")[0] not in VARIANT_AXES:
            raise InputError(f"baseline.{key}: a baseline may set options, their parameters and {', '.join(LIMITS)}.")
    return layer


def whole_count(key: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or value not in range(1, most + 1):
        raise InputError(f"{key}: {shown(value)} must be a whole number from 1 to {most:,}.")
    return int(value)
