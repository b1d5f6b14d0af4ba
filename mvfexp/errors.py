"""What mvfexp tells its user when something is amiss. Any other exception is a bug, and keeps its traceback."""

import sys
import warnings
from collections.abc import Sequence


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
