"""The count of evaluations, wherever they are made. Each problem says what one is."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from mvfexp.arguments import whole_number


@dataclass(slots=True)
class Meter:
    evaluations: int = 0
    # The count before the latest charge.
    before_last: int = 0
    subproblems: int = 0
    # The count after the latest call of `count`.
    after_report: int | None = None


# Ambient, so that a user's own rule is counted when it calls one of our solvers.
_active: ContextVar[Meter | None] = ContextVar("meter", default=None)
# The outermost meter of the main thread, if one is open. A thread that an algorithm starts inherits no context.
_of_main_thread: list[Meter] = []


def _current() -> Meter | None:
    return _active.get() or (_of_main_thread[0] if _of_main_thread else None)


def charge(evaluations: int) -> None:
    if (meter := _current()) is not None:
        meter.before_last = meter.evaluations
        meter.evaluations += evaluations


def count(evaluations: int) -> None:
    """Add evaluations of your own to the run's: those of a start, a repair or compiled code. Outside a run, nothing."""
    charge(whole_number("mvfexp.count's number", evaluations))
    if (meter := _current()) is not None:
        meter.after_report = meter.evaluations


def is_metered() -> bool:
    return _current() is not None


def count_before_last_charge() -> int:
    meter = _current()
    return 0 if meter is None else meter.before_last


@contextmanager
def metered(meter: Meter) -> Iterator[None]:
    """Count on `meter`. An enclosing meter is charged for the same work at the end."""
    before, token = meter.evaluations, _active.set(meter)
    if is_outermost := not _of_main_thread and threading.current_thread() is threading.main_thread():
        _of_main_thread.append(meter)
    try:
        yield
    finally:
        _active.reset(token)
        if is_outermost:
            _of_main_thread.clear()
        charge(meter.evaluations - before)
