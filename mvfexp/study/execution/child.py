"""The program of a child process: answer the parent's calls, and die with the parent."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_LONGEST_REASON = 1000


def serve(parent_id: int) -> None:
    _die_with(parent_id)
    # The calls get channels of their own, since users' code may print or read.
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):
        while True:
            call = pickle.load(calls)
            try:
                function, arguments = pickle.loads(call)
                answer = pickle.dumps((True, function(*arguments)))
            except BaseException as error:  # sys.exit in a user's rule is one more way to fail
                answer = pickle.dumps((False, describe(error)))
            sys.stdout.flush()
            answers.write(answer)
            answers.flush()


def describe(error: BaseException) -> str:
    """One line for an exception, with the innermost place outside the installed libraries and mvfexp."""
    try:
        text = " ".join(str(error).split())[:_LONGEST_REASON]
    except Exception:  # a user's exception may fail even to print
        text = ""
    message = f"{type(error).__name__}: {text}".removesuffix(": ")
    known = (str(Path(__file__).parents[2]) + os.sep, str(Path(os.__file__).parent), "<")
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not frame.filename.startswith(known) and "-packages" not in frame.filename:
            message += f" ({Path(frame.filename).name}, line {frame.lineno})"
            break
    # A lone surrogate cannot be stored, and a control character would garble a terminal or a page.
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in message)


def _die_with(parent_id: int) -> None:
    if sys.platform == "linux":
        # The kernel's signal also ends compiled code, which would never let a watching thread run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent_id:
            sys.exit()
    else:
        threading.Thread(target=_watch, args=(parent_id,), daemon=True).start()


def _watch(parent_id: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        psutil.Process(parent_id).wait()
    os._exit(1)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
