"""`study.json`: the format of a study's folder, and which of its stored runs make up the study today."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError

FILE_NAME = "study.json"
REPORT_NAME = "report.html"
# MLflow's files, which stand beside the studies in a results folder.
DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"
# The level of a factor that a variant ignores, such as the choice rule under `best`.
NO_EFFECT = "-"
FORMAT_VERSION = 1
FORMAT = f"mvf-study/{FORMAT_VERSION}"

Columns = dict[str, Any]


@dataclass(frozen=True)
class Manifest:
    """A study is instances × replicates × variants. Each entry holds the columns that it gives to its runs."""

    name: str
    command: str
    versions: dict[str, str]
    factors: list[str]
    instances: list[Columns]
    replicates: list[Columns]
    variants: list[Columns]
    yardstick_ids: list[str]
    run_ids: list[str]

    def rows(self) -> Iterator[tuple[str, str, Columns]]:
        """The id, the yardstick's id and the columns of each planned run."""
        cells = product(zip(self.yardstick_ids, self.instances, strict=True), self.replicates, self.variants)
        for run_id, ((yardstick_id, instance), replicate, variant) in zip(self.run_ids, cells, strict=True):
            yield run_id, yardstick_id, {**instance, **replicate, **variant}


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_whole(folder / FILE_NAME, json.dumps({"format": FORMAT, **vars(manifest)}, indent=1) + "\n")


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
            return Manifest(**{field.name: content[field.name] for field in fields(Manifest)})
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Remove it and repeat the study's command.") from error
    version = re.fullmatch(r"mvf-study/(\d+)", str(stated))
    if version and int(version[1]) > FORMAT_VERSION:
        raise InputError(f"{folder} has the format {stated}, newer than this version's {FORMAT}. Upgrade mvfexp.")
    raise InputError(f"{folder} has the unknown format {stated!r}; this version reads {FORMAT}.")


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
