"""The files of one instance's solution: its policy, a picture and perhaps a bound. No two instances share a file."""

import json
import re
import unicodedata
from itertools import count
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError
from mvfexp.formats import file_name, short_digest
from mvfexp.museum.bound.certify import Bound
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.policy_file import policy_text, read_policy_file

_POLICY, _BOUND = ".json", ".bound.json"


def write_solution(content: dict[str, Any], name: str, folder: Path) -> Path:
    """Under `name`, or, if another instance's files have that, with a digest of `content["instance"]` added."""
    folder.mkdir(parents=True, exist_ok=True)
    # A policy named like another instance's bound would be written over by it.
    plain, parameters = re.sub(r"(?i)\.(?=bound$)", "_", file_name(name)), content["instance"]
    stem = plain
    for attempt in count():
        if _claim(folder, stem, parameters):
            break
        stem = f"{plain}-{short_digest(f'{parameters} {attempt}')}"
    path = folder / (stem + _POLICY)
    path.write_text(policy_text(content), encoding="utf-8")
    return path


def write_pictures(policy: Policy, name: str, policy_path: Path) -> Path:
    """A PNG and a PDF beside the policy's file. Returns the PNG's path."""
    from mvfexp.museum.pictures import policy_picture
    from mvfexp.report.plots.sheet import house_style

    with house_style():
        picture = policy_picture(policy, name)
        for kind in ("png", "pdf"):
            policy_path.with_suffix(f".{kind}").write_bytes(picture.render(kind))
    return policy_path.with_suffix(".png")


def write_bound(bound: Bound, policy_path: Path) -> Path:
    path = policy_path.with_suffix(_BOUND)
    path.write_text(json.dumps(bound.to_dict()) + "\n", encoding="utf-8")
    return path


def _claim(folder: Path, stem: str, parameters: dict[str, Any]) -> bool:
    """Whether the files of this stem may be written: those that exist are already this instance's."""
    ours = {_as_any_disk_sees(stem + ending) for ending in (_POLICY, _BOUND)}
    existing = [path for path in folder.iterdir() if _as_any_disk_sees(path.name) in ours]
    if not all(_parameters_in(path) == parameters for path in existing):
        return False
    if (path := folder / (stem + _POLICY)) not in existing:
        try:
            path.touch(exist_ok=False)
        except FileExistsError:  # another command was faster
            return False
    return True


def _parameters_in(path: Path) -> object:
    try:
        return read_policy_file(path).get("instance")
    except InputError:
        return None


def _as_any_disk_sees(name: str) -> str:
    """Windows and macOS ignore the case of a name, and macOS also how its accents are composed."""
    return unicodedata.normalize("NFD", name).casefold()
