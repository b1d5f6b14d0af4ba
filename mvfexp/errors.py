"""What mvfexp tells its user when something is amiss. Any other exception is a bug, and keeps its traceback."""

import sys
import warnings


class InputError(ValueError):
    """Refused input. The message names the place and the cause, so the command line shows it without a traceback."""


class ResultsWarning(UserWarning):
    """The work went on, but its results need care. The command line shows it as one line."""


def warn(message: str) -> None:
    warnings.warn(message, ResultsWarning, stacklevel=3)


def note(message: str) -> None:
    """Say something that the user may not expect, but that casts no doubt on a result."""
    print(f"Note: {message}", file=sys.stderr)
