"""The seconds of a run: the CPU time of its threads and programs, less the work that is kept off the clock."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

if sys.platform != "win32":
    import resource


class _Correction:
    """What is added to the system's figures: the time of programs that it does not show, less what is off the clock."""

    seconds = 0.0
    # The time elapsed off the clock.
    paused = 0.0


_correction = _Correction()
# For each program that is running, a function that adds its latest seconds.
program_meters: list[Callable[[], None]] = []


def children_seconds() -> float:
    """The system shows a child process's time only once that has ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def add_seconds(seconds: float) -> None:
    _correction.seconds += seconds


def _cpu_time() -> float:
    # On Windows the CPU clock ticks only every 15.6 ms, longer than most runs take, so there it is the time elapsed.
    return time.perf_counter() if sys.platform == "win32" else time.process_time() + children_seconds()


def _corrected_time() -> float:
    for measure in program_meters:
        measure()
    return _cpu_time() + _correction.seconds


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For work that is no part of any algorithm, such as compiling or checking an answer."""
    watch = Stopwatch()
    try:
        yield
    finally:
        _correction.seconds -= watch.read()
        _correction.paused += watch.elapsed()


class Stopwatch:
    def __init__(self) -> None:
        self._began, self._began_at = _corrected_time(), time.perf_counter() - _correction.paused

    def read(self) -> float:
        """The CPU time since it was made."""
        return _corrected_time() - self._began

    def elapsed(self) -> float:
        """The same on the wall clock."""
        return time.perf_counter() - _correction.paused - self._began_at
