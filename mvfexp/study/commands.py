"""The command that made a study, aimed at the folder in which the study now lies."""

import re
import shlex
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString

from mvfexp.study.manifest import Manifest

_PLAIN = re.compile(r"[\w./-]+", re.ASCII)
_DEFAULT_RESULTS_DIR = Path("results")


def command_for(manifest: Manifest, folder: Path) -> str:
    """The study's stored command, aimed at this folder, which may have been moved or copied since."""
    folder = folder.resolve()
    parent = folder.parent.relative_to(Path.cwd()) if folder.parent.is_relative_to(Path.cwd()) else folder.parent
    place = {}
    if parent != _DEFAULT_RESULTS_DIR or "results_dir=" in manifest.command:
        place["results_dir"] = parent.as_posix()
    if folder.name != manifest.name:
        place["name"] = folder.name
    if manifest.command.startswith("mvfexp."):  # a call from Python
        return manifest.command + "".join(f", with {key}={value!r}" for key, value in place.items())
    words = [word for word in shlex.split(manifest.command) if word.partition("=")[0].lstrip("+") not in place]
    return shlex.join([*words, *(f"{key}={_quoted(value)}" for key, value in place.items())])


def _quoted(value: str) -> str:
    """For Hydra's grammar."""
    return value if _PLAIN.fullmatch(value) else QuotedString(value, Quote.single).with_quotes()
