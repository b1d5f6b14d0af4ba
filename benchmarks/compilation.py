"""The first compilation of the kernels, and the later start that loads them."""

import os
import tempfile
from pathlib import Path
from unittest.mock import patch

from benchmarks.studies import measure

COMPILE = ("-c", "from mvfexp.museum.search.warmup import compile_kernels; compile_kernels()")


def main() -> None:
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        first, later = (measure(Path.cwd(), *COMPILE) for _ in range(2))
    print(f"first compilation: {first.seconds:.1f} s, {first.cpu_seconds:.1f} s of CPU time (aim: under 60 s)")
    print(
        f"loading the compiled kernels, imports included: {later.seconds:.1f} s, {later.cpu_seconds:.1f} s of CPU time"
    )
