"""The count of evaluations, wherever they are made. Each problem says what one is."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from mvfexp.arguments import whole_number


@dataclass(slots=True, eq=False)
class Meter:
    evaluations: int = 0
    # The count before the latest charge.
    before_last: int = 0
    subproblems: int = 0
    # The calls of `count`, by which a program's evaluations are known.
    reports: int = 0


# Ambient, so that a user's own rule is counted when it calls one of our solvers.
_active: ContextVar[Meter | None] = ContextVar("meter", default=None)
# A thread that an algorithm starts inherits no context, so `count` finds the meter here.
_open: list[Meter] = []


def charge(evaluations: int) -> None:
    if (meter := _active.get()) is not None:
        meter.before_last = meter.evaluations
        meter.evaluations += evaluations


def count(evaluations: int) -> None:
    """Add evaluations of your own to the run's: those of a start, a repair or compiled code. Outside a run, nothing."""
    evaluations = whole_number("mvfexp.count's number", evaluations)
    if (meter := _active.get() or (_open[0] if _open else None)) is not None:
        meter.evaluations += evaluations
        meter.reports += 1


def count_before_last_charge() -> int:
    meter = _active.get()
    return 0 if meter is None else meter.before_last


@contextmanager
def metered(meter: Meter) -> Iterator[None]:
    """Count on `meter`. An enclosing meter is charged for the same work at the end."""
    before, token = meter.evaluations, _active.set(meter)
    _open.append(meter)
    try:
        yield
    finally:
        _open.remove(meter)
        _active.reset(token)
        charge(meter.evaluations - before)
