"""The cost of a real command, with all its processes."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MVFEXP = ("-m", "mvfexp")


class Cost(NamedTuple):
    """The CPU time is that of all processes together, and the memory the peak of the largest."""

    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(folder: Path, *arguments: str, cores: int = 1, status: int = 0) -> Cost:
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    cpu_before, started, peak = _childrens_cpu_seconds(), time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        command = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        while command.returncode is None:
            with suppress(psutil.NoSuchProcess):
                parent = psutil.Process(command.pid)
                peak = max(peak, *(each.memory_info().rss for each in [parent, *parent.children(recursive=True)]))
            with suppress(subprocess.TimeoutExpired):
                command.wait(timeout=0.1)
        seconds = time.perf_counter() - started
        if command.returncode != status:
            log.seek(0)
            raise RuntimeError(f"{' '.join(arguments)} ended with status {command.returncode}:\n{log.read()}")
    return Cost(seconds, _childrens_cpu_seconds() - cpu_before, peak / 1e6)


def _childrens_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
