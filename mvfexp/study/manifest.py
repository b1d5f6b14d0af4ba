"""`study.json`: the format of a study's folder, and which of its stored runs make up the study today."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from mvfexp.config.catalogue import VARIANT_AXES
from mvfexp.errors import InputError
from mvfexp.inputs.published import Published
from mvfexp.released import current_path
from mvfexp.study.problem_record import ProblemRecord

FILE_NAME = "study.json"
REPORT_NAME = "report.html"
FORMAT_VERSION = 4
FORMAT = f"mvf-study/{FORMAT_VERSION}"
# What the formats before the fourth call `best_known_ids`.
_OLD_KEY = "yardstick_ids"

Columns = dict[str, Any]

# What is counted of every run, or of every run on a problem with its own adapter. Any other measure is the problem's.
COUNTS = frozenset((
    *("J_start", "J", "iterations", "subproblems", "evaluations", "start_evaluations", "seconds", "solver_seconds"),
    *("start_intervals", "cycle_subproblems", "tail_subproblems", "cycle_evaluations", "tail_evaluations"),
    *("overran", "ended_by_wall_clock"),
))  # fmt: skip
# The columns of the results that are ours. A problem's field or measure with such a name gets a prefix.
OWN_COLUMNS = COUNTS | {
    *("run_id", "variant", "problem", "instance", "seed", "replicate", "status", "reason", "code_version", "home"),
    *VARIANT_AXES,
    *("J_best_known", "J_bound", "J_scale", "gap", "base_instance", "budget_factor"),
}


class Question(NamedTuple):
    """What the verdict is to answer. What is None is derived from the sweep."""

    metric: str = "evaluations"
    compare: str | None = None
    within: str | None = None
    baseline: str | None = None


class Precision(NamedTuple):
    """The relative half-width that was asked for, and whether it was reached within `cap` instances."""

    target: float
    reached: bool
    cap: int


class Entry(NamedTuple):
    """A planned run. Its instance and its variant are positions in the manifest's lists."""

    run_id: str
    instance: int
    variant: int
    seed: int
    replicate: int


@dataclass(frozen=True)
class Manifest:
    """A study is a list of runs. An instance or a variant holds the columns that it gives to its runs.

    `best_known_ids` and `bound_ids` go with the instances; the latter is empty unless the study is certified. `options`
    goes with the variants, and says what stands behind each option's name. The first format did not record that.
    """

    name: str
    command: str
    versions: dict[str, str]
    factors: list[str]
    instances: list[Columns]
    variants: list[Columns]
    best_known_ids: list[str]
    runs: list[Entry]
    options: list[Columns] = field(default_factory=list)
    bound_ids: list[str] = field(default_factory=list)
    question: Question = field(default_factory=Question)
    precision: Precision | None = None
    notes: list[str] = field(default_factory=list)
    problem: ProblemRecord = field(default_factory=ProblemRecord)
    # A hash of each instance's fields. Before the third format, its columns held them all.
    instance_keys: list[str] = field(default_factory=list)
    # A folder may lack the rest, and a reader that does not know them loses no run. The factors go with the instances.
    budget_per: list[str] = field(default_factory=list)
    budget_factors: list[float] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)
    published: Published = field(default_factory=dict)

    @property
    def run_ids(self) -> list[str]:
        return [entry.run_id for entry in self.runs]


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """A line for each key, so that the head of the file can be read whatever the study's size."""
    content = {"format": FORMAT, **vars(manifest), "question": manifest.question._asdict()}
    content["problem"] = manifest.problem._asdict()
    content["precision"] = manifest.precision and manifest.precision._asdict()
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    write_whole(folder / FILE_NAME, f"{{\n{lines}\n}}\n")


def holds_study(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


def read_manifest(folder: Path) -> Manifest:
    path = folder / FILE_NAME
    if not path.is_file():
        studies = sorted(str(found.parent) for found in folder.glob(f"*/{FILE_NAME}"))
        hint = f" The studies in it are: {', '.join(studies)}." if studies else ""
        raise InputError(f"{folder} is not a study's folder: it has no {FILE_NAME}.{hint}")
    try:
        content = json.loads(path.read_bytes())
        stated = content["format"]
        if stated == FORMAT:
            return _from_current_format(content)
        if stated in ("mvf-study/2", "mvf-study/3"):
            return _from_current_format(_added_since_the_second() | content | {"best_known_ids": content[_OLD_KEY]})
        if stated == "mvf-study/1":
            return _from_first_format(content)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). Remove it and repeat the study's command: the stored runs count again."
        ) from error
    version = re.fullmatch(r"mvf-study/(\d+)", str(stated))
    if version and int(version[1]) > FORMAT_VERSION:
        raise InputError(f"{folder} has the format {stated}, newer than this version's {FORMAT}. Upgrade mvfexp.")
    raise InputError(f"{folder} has the unknown format {stated!r}; this version reads {FORMAT} and those before it.")


def _from_current_format(content: dict[str, Any]) -> Manifest:
    values = {key.name: content[key.name] for key in fields(Manifest)}
    values["runs"] = [Entry(*entry) for entry in content["runs"]]
    values["problem"] = ProblemRecord(**content["problem"])
    values["question"] = Question(**content["question"])
    values["precision"] = content["precision"] and Precision(**content["precision"])
    for option in (option for options in values["options"] for option in options.values()):
        option["target"] = option["target"] and current_path(option["target"])
    return Manifest(**values)


def _added_since_the_second() -> dict[str, Any]:
    return {"problem": {}, "instance_keys": [], "budget_per": [], "budget_factors": [], "classes": [], "published": {}}


def _from_first_format(content: dict[str, Any]) -> Manifest:
    """There a study was always instances × replicates × variants."""
    cells = product(range(len(content["instances"])), content["replicates"], range(len(content["variants"])))
    runs = [
        Entry(run_id, instance, variant, replicate["seed"], replicate["replicate"])
        for run_id, (instance, replicate, variant) in zip(content["run_ids"], cells, strict=True)
    ]
    kept = ("name", "command", "versions", "factors", "instances", "variants")
    return Manifest(**{key: content[key] for key in kept}, best_known_ids=content[_OLD_KEY], runs=runs)


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Keep other writers out. The system frees the lock of a killed one."""
    lock = FileLock(folder / ".lock")
    try:
        held = lock.acquire(blocking=False)
    except Timeout as error:
        raise InputError(
            f"{folder}: another process is already running this study. Wait for it, or choose another name."
        ) from error
    with held:
        yield


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves its old content."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
