"""The seconds of a run: its thread's CPU time, less the work that is kept off the clock."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# On Windows the CPU clock ticks only every 15.6 ms, which is longer than most runs, so there it is the time elapsed.
_cpu_time = time.perf_counter if sys.platform == "win32" else time.thread_time


class _Excluded(threading.local):
    seconds = 0.0


_excluded = _Excluded()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For work that is no part of any algorithm, such as compiling or checking an answer."""
    began, excluded = _cpu_time(), _excluded.seconds
    try:
        yield
    finally:
        _excluded.seconds = excluded + _cpu_time() - began


class Stopwatch:
    """Seconds since it was made."""

    def __init__(self) -> None:
        self._began = _cpu_time() - _excluded.seconds

    def read(self) -> float:
        return _cpu_time() - _excluded.seconds - self._began
