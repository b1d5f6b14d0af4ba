"""Ids and random streams. They derive from names and values, never from a position in the sweep or from a worker."""

import hashlib
import json
import random
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from mvfexp import __version__
from mvfexp.fingerprint import source_fingerprint

if TYPE_CHECKING:
    from numpy.random import Generator

# Without this in its environment, each process of Python orders a set of texts in its own way.
FIXED_HASHES = {"PYTHONHASHSEED": "0"}


def digest(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


@cache
def algorithms_version() -> str:
    return f"{__version__}+{source_fingerprint()[:12]}"


def replicate_seed(master_seed: int, replicate: int) -> int:
    """The first replicate has the master seed itself, so `seed=<its seed>` repeats any run of a study alone.

    The others are hashed: were they counted up, two master seeds would share most of their replicates.
    """
    return int(digest(master_seed, replicate)[:10], 16) if replicate else master_seed


def random_stream(seed: int, instance_name: str, purpose: str) -> "Generator":
    import numpy.random

    return numpy.random.default_rng(_entropy(seed, instance_name, purpose))


def seed_global_generators(seed: int, instance_name: str) -> None:
    """A user's rule may draw from `random` or `numpy.random` in place of its `rng`, and must still repeat."""
    import numpy.random

    number = _entropy(seed, instance_name, "global")
    random.seed(number)
    numpy.random.seed(number % 2**32)


@contextmanager
def global_generators_kept() -> Iterator[None]:
    """For seeding them in the caller's own process."""
    import numpy.random

    pythons, numpys = random.getstate(), numpy.random.get_state()
    try:
        yield
    finally:
        random.setstate(pythons)
        numpy.random.set_state(numpys)


def _entropy(seed: int, instance_name: str, purpose: str) -> int:
    return int(digest(seed, instance_name, purpose), 16)
