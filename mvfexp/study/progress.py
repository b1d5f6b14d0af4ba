"""A progress bar for a terminal, a log or a notebook, which also names a run that holds the study up."""

import statistics
import sys
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import NoReturn, Self

from tqdm import tqdm

_SECONDS_BETWEEN_LOG_LINES = 10
# A run is slow once it has taken this many seconds, and this many times the median of the latest runs.
_SLOW_SECONDS = 5
_SLOW_FACTOR = 50
_LATEST = 1000


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # or tqdm leaves a thread behind in the caller's process


# tqdm's own lock would fix the start method of the caller's `multiprocessing`.
_Bar.set_lock(threading.RLock())


class Progress:
    def __init__(self, title: str, unit: str, total: int) -> None:
        is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._bar: tqdm[NoReturn] = _Bar(
            desc=title,
            unit=unit,
            total=total,
            disable=total < 2,
            mininterval=0.2 if is_watched else _SECONDS_BETWEEN_LOG_LINES,
            miniters=0,
            smoothing=0,
        )
        self._durations: deque[float] = deque(maxlen=_LATEST)
        self._named: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def advance(self, durations: list[float]) -> None:
        self._durations.extend(durations)
        self._bar.update(len(durations))

    def name_slow_runs(self, at_work: Mapping[str, float], title_of: Callable[[str], str]) -> None:
        median = statistics.median(self._durations or [0.0])
        for run_id, seconds in at_work.items():
            if seconds > max(_SLOW_SECONDS, _SLOW_FACTOR * median) and run_id not in self._named:
                usual = f", where the median run takes {median:.2g} s" if self._durations else ""
                advice = " To bound a run, set max_evaluations, max_iterations or timeout, or a larger tolerance."
                line = f"Still running after {seconds:.0f} s{usual}: {title_of(run_id)}."
                self._bar.write(line if self._named else line + advice, file=sys.stderr)
                self._named.add(run_id)
