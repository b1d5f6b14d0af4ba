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
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
