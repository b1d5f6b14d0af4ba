"""A program and all that it starts are one session of the system. This finds a session's processes, and ends them.

As a script it is the guard, which outlives a process that is killed, and ends the sessions that were left open. It
reads a session's id when that opens, and again when it closes.
"""

import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import psutil


def members(session: int) -> set[psutil.Process]:
    """With their descendants, which may have begun sessions of their own."""
    found: set[psutil.Process] = set()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):  # it has just ended
            if pid and os.getsid(pid) == session and (member := psutil.Process(pid)) not in found:
                found.add(member)
                found.update(member.children(recursive=True))
    return found


def end(session: int) -> None:
    """A process may fork meanwhile, so this looks again."""
    killed: set[psutil.Process] = set()
    while found := members(session) - killed:
        for process in found:
            with suppress(psutil.Error):
                process.kill()
        killed |= found


@cache
def guard(owner: int) -> int:
    """The pipe to the guard of the process with this id. It closes when that process ends, however it does."""
    inlet, outlet = os.pipe()
    quiet = subprocess.DEVNULL
    subprocess.run([sys.executable, "-P", __file__], stdin=inlet, stdout=quiet, stderr=quiet, start_new_session=True)
    os.close(inlet)
    return outlet


def _watch() -> None:
    # As an orphan it is spared when its owner is killed along with all descendants.
    if os.fork():
        return
    sessions: set[int] = set()
    for line in sys.stdin:
        sessions ^= {int(line)}
    for session in sessions:
        end(session)


if __name__ == "__main__":
    _watch()
