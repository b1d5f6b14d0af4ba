"""The top-level keys of the config, and the values that each accepts."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mvfexp.config.catalogue import BUDGETS, LIMITS
from mvfexp.config.labels import NO_EFFECT
from mvfexp.config.objects import Given
from mvfexp.errors import InputError
from mvfexp.inputs.text import MAX_NAME_LENGTH, as_number, as_truth, find, shown, suggestion
from mvfexp.inputs.yaml_file import Node
from mvfexp.search.tolerance import SMALLEST_TOLERANCE

SWEEPABLE = ("seed", *LIMITS)
# The limits that `budget_per` multiplies.
SCALED_LIMITS = (*BUDGETS, "max_iterations")
METRICS = ("evaluations", "subproblems", "seconds", "gap")
QUESTION = ("compare", "within", "baseline")
INSTANCE_LISTS = ("instance_table", "instance_files")
TABLES = ("instance_table", "best_known", "published")
TEXTS = ("name", "results_dir", *INSTANCE_LISTS, "best_known", "published", "backend", *QUESTION)
# MLflow's files, which stand beside the studies in a results folder.
DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"

_LONGEST_TIMEOUT = 1e6


@dataclass(frozen=True)
class Settings:
    """The settings that hold for a whole study; the ones in SWEEPABLE belong to its runs."""

    name: str
    replicates: int
    instance_table: Path | Given | None
    instance_files: tuple[Path, ...] | None
    best_known: Path | Given | None
    published: Path | Given | None
    classes: tuple[str, ...] | None
    budget_per: tuple[str, ...] | None
    timeout: float | None
    n_jobs: int
    backend: str
    results_dir: Path
    report: bool
    dry_run: bool
    metric: str
    compare: str | None
    within: str | None
    baseline: str | None
    precision: float | None
    max_instances: int
    certify: bool

    @property
    def folder(self) -> Path:
        return self.results_dir / self.name


def read_setting(key: str, node: Node) -> Any:
    try:
        return _READERS[key](node.plain())
    except InputError as error:
        raise InputError(f"{located(key, node)}: {str(error).rstrip('.')}.".replace("?.", "?")) from error


def located(key: str, node: Node) -> str:
    """How a message about a setting begins. From Python, the setting's place is its key."""
    return node.place if find(node.place.removeprefix("sweep."), [key]) else f"{node.place}: {key}"


def read_label(value: object, place: str) -> str:
    """A name that the user gives to an option or an instance."""
    try:
        name = unicodedata.normalize("NFC", _text(value))
    except InputError as error:
        raise InputError(f"{place}: {error}.") from error
    if len(name) > MAX_NAME_LENGTH or name == NO_EFFECT:
        raise InputError(f"{place}: a name has at most {MAX_NAME_LENGTH} characters, and is not {NO_EFFECT!r}.")
    return name


def _whole(value: object, least: int) -> int:
    number = value if type(value) is int else as_number(value)
    if not (least <= number < 2**63 and number == int(number)):
        raise InputError(f"{shown(value)} must be a whole number of at least {least}, and below 2^63")
    return int(number)


def _tolerance(value: object) -> float:
    if not SMALLEST_TOLERANCE <= (number := as_number(value)) <= 1:
        raise InputError(f"{shown(value)} must be between {SMALLEST_TOLERANCE:g} and 1")
    return number


def _seconds(value: object) -> float:
    if not 0 < (number := as_number(value)) <= _LONGEST_TIMEOUT:
        raise InputError(f"{shown(value)} must be above 0 and at most {_LONGEST_TIMEOUT:,.0f} seconds")
    return number


def _jobs(value: object) -> int:
    number = as_number(value)
    if not (math.isfinite(number) and number == int(number) != 0):
        raise InputError(f"{shown(value)} must be a number of processes, or -1 for one per core")
    return int(number)


def _gap(value: object) -> float:
    if not math.isfinite(number := as_number(value)):
        raise InputError(f"{shown(value)} must be a finite number, such as 0.01 for 1%")
    return number


def _text(value: object) -> str:
    if value is None or isinstance(value, list | dict) or not str(value).strip():
        raise InputError(f"expected a text, not {shown(value)}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in str(value)):
        raise InputError(f"{shown(value)} holds a control character")
    return str(value).strip()


def _path(value: object) -> Path:
    text = _text(value)
    return Path(text).expanduser() if re.match(r"~($|[/\\])", text) else Path(text)


def _paths(value: object) -> tuple[Path, ...]:
    if value == []:
        raise InputError("the list is empty")
    return tuple(map(_path, value if isinstance(value, list) else [value]))


def _names(value: object) -> tuple[str, ...] | None:
    """Of features or fields. An empty list names none."""
    names = (_text(each).removeprefix("instance.") for each in (value if isinstance(value, list) else [value]))
    return tuple(names) or None


def _table(value: object) -> Path | Given:
    return value if isinstance(value, Given) else _path(value)


def _folder_name(value: object) -> str:
    name = unicodedata.normalize("NFC", _text(value))
    if re.search(r"^\.|[/\\]|^.:", name) or len(name.encode()) > MAX_NAME_LENGTH:
        raise InputError(
            f"{shown(name)} must be a plain folder name: no slash, no leading dot, at most {MAX_NAME_LENGTH} bytes"
        )
    if name.casefold().startswith(DATABASE) or name.casefold() == ARTIFACTS:
        raise InputError(f"{name!r} is taken by MLflow's files in the results folder")
    return name


def _backend(value: object) -> str:
    text, backends = _text(value), ("local", "dask")
    if backend := find(text, backends):
        return backend
    if not re.fullmatch(r"(\w+://)?[^\s/]+:[0-9]+", text):
        raise InputError(
            f"{shown(text)} is no backend and no address like tcp://host:8786. {suggestion(text, backends)}"
        )
    return text


def _metric(value: object) -> str:
    if (metric := find(value, METRICS)) is None:
        raise InputError(f"{shown(value)} is unknown. {suggestion(value, METRICS)}")
    return metric


def _precision(value: object) -> float:
    if not 0 < (number := as_number(value)) < 1:
        raise InputError(f"{shown(value)} must be above 0 and below 1, such as 0.02 for ±2%")
    return number


def _optional(read: Callable[[object], Any]) -> Callable[[object], Any]:
    return lambda value: None if value is None or find(value, ["none"]) else read(value)


_READERS: dict[str, Callable[[object], Any]] = {
    "name": _folder_name,
    "seed": partial(_whole, least=0),
    "replicates": partial(_whole, least=1),
    "instance_table": _optional(_table),
    "instance_files": _optional(_paths),
    "best_known": _optional(_table),
    "published": _optional(_table),
    "classes": _optional(_names),
    "budget_per": _optional(_names),
    "max_evaluations": _optional(partial(_whole, least=0)),
    "max_iterations": _optional(partial(_whole, least=0)),
    "max_seconds": _optional(_seconds),
    "target_gap": _optional(_gap),
    "tolerance": _tolerance,
    "timeout": _optional(_seconds),
    "n_jobs": _jobs,
    "backend": _backend,
    "results_dir": _path,
    "report": as_truth,
    "dry_run": as_truth,
    "metric": _metric,
    "compare": _optional(_text),
    "within": _optional(_text),
    "baseline": _optional(_text),
    "precision": _optional(_precision),
    "max_instances": partial(_whole, least=2),
    "certify": as_truth,
}
SETTINGS = tuple(_READERS)
