"""The config groups, and the file behind each of their options."""

import os
import re
from functools import cached_property
from pathlib import Path

from mvfexp.errors import InputError
from mvfexp.inputs.text import match

STRATEGY_GROUPS = ("algorithm", "neighbourhood", "pivoting", "choice", "list_update", "start")
PROBLEM = "problem"
GROUPS = (PROBLEM, "instance", *STRATEGY_GROUPS)
EXPERIMENT = "experiment"
# Like the strategy groups, these settings make variants.
LIMITS = ("max_evaluations", "max_iterations", "max_seconds", "target_gap", "tolerance")
VARIANT_AXES = (*STRATEGY_GROUPS, *LIMITS)
# Either of these limits ends a search that would not stop by itself.
BUDGETS = ("max_evaluations", "max_seconds")

Folder = str | os.PathLike[str]

_SUFFIXES = (".yaml", ".yml")
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ and experiments/ inside the package; a checkout has them beside it.
_BUILT_IN = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
BASE_CONFIG = _BUILT_IN / "conf" / "config.yaml"


class Catalogue:
    """An option in the user's folder takes the place of a built-in one with its name."""

    def __init__(self, config_dir: Folder | None) -> None:
        self.config_dir = None if config_dir is None else Path(config_dir).expanduser()
        if self.config_dir and not self.config_dir.is_dir():
            raise InputError(f"--config-dir {self.config_dir}: there is no such folder.")

    @cached_property
    def files(self) -> dict[str, dict[str, Path]]:
        """By group and option."""
        files = {group: _options(_BUILT_IN / "conf" / group) for group in GROUPS}
        files["instance"] = {name: path for name, path in files["instance"].items() if "/" not in name}
        files[EXPERIMENT] = _options(_BUILT_IN / "experiments")
        if self.config_dir:
            for group in GROUPS:
                files[group] |= _options(self.config_dir / group)
            files[EXPERIMENT] |= _options(self.config_dir / EXPERIMENT, self.config_dir / "experiments")
        return files

    @property
    def notes(self) -> list[str]:
        paths = [self.config_dir / f"config{suffix}" for suffix in _SUFFIXES] if self.config_dir else []
        return [
            f"{path} has no effect. Move it to {path.parent / EXPERIMENT / 'NAME.yaml'}, and pass +experiment=NAME."
            for path in paths
            if path.is_file() and not path.samefile(BASE_CONFIG)
        ]

    def add_instances_of(self, problem: str) -> None:
        """Offer the built-in instances that serve this problem alone."""
        self.files["instance"] = _options(_BUILT_IN / "conf" / "instance" / problem) | self.files["instance"]

    def is_built_in(self, group: str, option: str) -> bool:
        return self.files[group][option].is_relative_to(_BUILT_IN / "conf")

    def experiment(self, name: str, place: str) -> str:
        return match(re.sub(r"\.ya?ml$", "", name), self.files[EXPERIMENT], EXPERIMENT, place)


def _options(*folders: Path) -> dict[str, Path]:
    options: dict[str, Path] = {}
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder).with_suffix("").as_posix()
            if path.suffix.lower() not in _SUFFIXES or "/." in f"/{name}":
                continue
            if name in options:
                raise InputError(f"{path}: the name {name!r} is a duplicate of {options[name]}; keep one.")
            options[name] = path
    return options
