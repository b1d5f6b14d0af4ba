"""What mvfexp tells its user when something is amiss. Any other exception is a bug, and keeps its traceback."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path

_LONGEST_REASON = 1000


class InputError(ValueError):
    """Refused input. The message names the place and the cause, so the command line shows it without a traceback.

    `about` names the fields at fault, so that whoever read them from a file can add their lines.
    """

    def __init__(self, message: str, about: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.about = about


class ResultsWarning(UserWarning):
    """The work went on, but its results need care. The command line shows it as one line."""


def warn(message: str) -> None:
    warnings.warn(message, ResultsWarning, stacklevel=3)


def note(message: str) -> None:
    """Say something that the user may not expect, but that casts no doubt on a result."""
    print(f"Note: {message}", file=sys.stderr)


def describe(error: BaseException) -> str:
    """One line for an exception, with the innermost place outside the installed libraries and mvfexp."""
    try:
        text = " ".join(str(error).split())[:_LONGEST_REASON]
    except Exception:  # a user's exception may fail even to print
        text = ""
    message = f"{type(error).__name__}: {text}".removesuffix(": ")
    known = (str(Path(__file__).parent) + os.sep, str(Path(os.__file__).parent), "<")
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not frame.filename.startswith(known) and "-packages" not in frame.filename:
            message += f" ({Path(frame.filename).name}, line {frame.lineno})"
            break
    # A lone surrogate cannot be stored, and a control character would garble a terminal or a page.
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in message)
