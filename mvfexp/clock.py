"""The seconds of a run: its thread's CPU time, less the work that is kept off the clock."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

# On Windows the CPU clock ticks only every 15.6 ms, which is longer than most runs, so there it is the time elapsed.
_cpu_time = perf_counter if sys.platform == "win32" else time.thread_time
# The CPU clock can cost as much as a cheap move. So for this long after a reading, the time elapsed is added to it.
_FRESH_SECONDS = 2e-4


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
    """Seconds since it was made. Its readings never fall."""

    __slots__ = ("_began", "_latest", "_offset", "_stale_at")

    def __init__(self) -> None:
        self._began, self._latest = _cpu_time() - _excluded.seconds, 0.0
        self.read_exactly()

    def read(self) -> float:
        now = perf_counter()
        if now > self._stale_at:
            return self.read_exactly()
        self._latest = seconds = now + self._offset
        return seconds

    def read_exactly(self) -> float:
        self._latest = max(self._latest, _cpu_time() - _excluded.seconds - self._began)
        now = perf_counter()
        self._offset: float = self._latest - now
        self._stale_at: float = now + _FRESH_SECONDS
        return self._latest
