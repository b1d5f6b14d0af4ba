"""The count of evaluations, wherever they are made. Each problem says what one is."""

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


# Ambient, so that a user's own rule is counted when it calls one of our solvers.
_active: ContextVar[Meter | None] = ContextVar("meter", default=None)


def charge(evaluations: int) -> None:
    if (meter := _active.get()) is not None:
        meter.before_last = meter.evaluations
        meter.evaluations += evaluations


def count(evaluations: int) -> None:
    """Add evaluations of your own to the run's: those of a start, a repair or compiled code. Outside a run, nothing."""
    charge(whole_number("mvfexp.count's number", evaluations))


def count_before_last_charge() -> int:
    meter = _active.get()
    return 0 if meter is None else meter.before_last


@contextmanager
def metered(meter: Meter) -> Iterator[None]:
    """Count on `meter`. An enclosing meter is charged for the same work at the end."""
    before, token = meter.evaluations, _active.set(meter)
    try:
        yield
    finally:
        _active.reset(token)
        charge(meter.evaluations - before)
