"""Route a command line to its command, and end every refusal and interruption with one message."""

import io
import os
import signal
import sys
import warnings
from importlib import import_module
from types import FrameType
from typing import Any

from mvfexp.errors import InputError, ResultsWarning

# Each is a module here. A command line that begins with none of them goes to `study`.
COMMANDS = {
    "tune": "search for good values of parameters, and confirm them on fresh instances",
    "report": "write a study's report again, or that of several merged, of a part, or at a smaller budget",
    "replay": "repeat one stored run in this process, with its steps and a picture",
    "repair": "save what can be read from a damaged results folder",
    "ui": "open the runs in MLflow",
    "solve": "find the best known solution of an instance",
    "check": "verify a policy file or a bound file",
}

REFUSED = 2
_SIGNALLED = 128
_SIGPIPE = 13  # by its number, since Windows has no such name


class Terminated(KeyboardInterrupt):
    """SIGTERM unwinds as Ctrl-C does, so that workers are stopped."""


def main(argv: list[str]) -> int:
    signal.signal(signal.SIGTERM, _terminate)
    _show_own_warnings_plainly()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Lines keep their order beside stderr in a log, and no terminal's encoding can fail a finished study.
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    command, arguments = (argv[0], argv[1:]) if argv and argv[0] in COMMANDS else ("study", argv)
    try:
        status: int = import_module(f"mvfexp.cli.{command}").main(arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return REFUSED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on its way out
        return _SIGNALLED + _SIGPIPE
    except OSError as error:
        print(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt as interruption:
        hint = " The finished runs are saved; repeat the command to go on." if command in ("study", "tune") else ""
        print(f"\nInterrupted.{hint}", file=sys.stderr)
        return _SIGNALLED + (signal.SIGTERM if isinstance(interruption, Terminated) else signal.SIGINT)
    return status


def _terminate(number: int, frame: FrameType | None) -> None:
    raise Terminated


def _show_own_warnings_plainly() -> None:
    show_usually = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if issubclass(category, ResultsWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            show_usually(message, category, *place, **options)

    warnings.showwarning = show
    warnings.simplefilter("default", ResultsWarning)
