"""Descriptions for MLflow's pages, in Markdown: our text, and below it the user's.

The UI has one field for both, and saves all of it, even from a page that shows an old text of ours. So our lines are
known by their marks, those of earlier texts included.
"""

import os
import shlex
import subprocess
from pathlib import Path

from mvfexp.identity import digest

DESCRIPTION_TAG = "mlflow.note.content"
OWN_TEXT_TAG = "mlflow.mvfexp.text"
_OWN_LINES_TAG = "mlflow.mvfexp.lines"
LONGEST_TAG = 5000

_MARK_LENGTH = 8


def command(verb: str, folder: Path) -> str:
    """A command on a study's folder, as this system's shell takes it."""
    words = ["python", "-m", "mvfexp", verb, str(folder)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def code_block(text: str) -> str:
    return "    " + text.replace("\n", "\n    ")


def replay_block(folder: Path, run_id: str) -> str:
    return code_block(f"{command('replay', folder)} {run_id}")


def mark(text: str) -> str:
    """A short sign by which a line or a file of ours is known again."""
    return digest(text)[:_MARK_LENGTH]


def users_text(tags: dict[str, str]) -> str:
    """The lines of a description that mvfexp did not write, or that the user has changed since."""
    own = set(tags.get(_OWN_LINES_TAG, "").split())
    lines = tags.get(DESCRIPTION_TAG, "").splitlines()
    # A line of ours goes together with the blank line after it.
    is_own = [mark(line.rstrip()) in own for line in lines]
    kept = [line for at, line in enumerate(lines) if not (is_own[at] or (not line and at and is_own[at - 1]))]
    return "\n".join(kept).strip("\n")


def described(tags: dict[str, str], *paragraphs: str) -> dict[str, str]:
    """The tags to set so that the description is these paragraphs, followed by all that the user wrote there."""
    users = users_text(tags)
    lines = "\n\n".join(filter(None, paragraphs)).splitlines()
    # The user's words have the first claim on the room.
    while lines and len("\n".join(lines)) + len(users) + 2 > LONGEST_TAG:
        lines.pop()
    marks = [mark(line.rstrip()) for line in lines if line.strip()] + tags.get(_OWN_LINES_TAG, "").split()
    wanted = {
        _OWN_LINES_TAG: " ".join(dict.fromkeys(marks))[:LONGEST_TAG],
        OWN_TEXT_TAG: "\n".join(lines),
        DESCRIPTION_TAG: "\n\n".join(filter(None, ["\n".join(lines), users])),
    }
    return {key: value for key, value in wanted.items() if tags.get(key) != value}
