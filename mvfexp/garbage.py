"""Python's garbage collector, held back during work that makes many lasting objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Python's own default is 700 new objects, or 2,000.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Importing, compiling, drawing and logging would each spend up to a quarter of their time in the collector."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _OBJECTS_BETWEEN_COLLECTIONS:  # it is off, or held back by a caller or another thread
        yield
        return
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
