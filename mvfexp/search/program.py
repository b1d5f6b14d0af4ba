"""Another program as a part of a run: its output line by line, its time on the run's clock, and its end."""

import math
import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Self

import psutil

from mvfexp.clock import add_seconds, children_seconds, off_the_clock, program_meters
from mvfexp.errors import InputError
from mvfexp.search import sessions

MOST_LINES, MOST_MEGABYTES = 1_000_000, 256
# The system counts a running program's time in ticks of this length.
_TICK = 0.01
# Finding its processes takes some milliseconds, so that is done only this often.
_SECONDS_BETWEEN_SEARCHES = 0.05
_KEPT_ERROR_BYTES = 600


class Program:
    """Use it in a `with` block, at whose end nothing of it is left."""

    def __init__(self, command: Sequence[Any]) -> None:
        if sys.platform == "win32":
            raise InputError("run.program needs Linux or macOS.")
        if isinstance(command, str | os.PathLike) or not (words := [str(word) for word in command]):
            raise InputError(
                f'run.program takes a list, such as ["./solver", path], and no shell: not {command!r:.80}.'
            )
        self._name = f"The program {words[0]}"
        with off_the_clock():
            self._guard = sessions.guard(os.getpid())
        try:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise InputError(f"{self._name} cannot be started: {error.strerror}.") from error
        os.write(self._guard, b"%d\n" % self._process.pid)
        # Its CPU time so far, and how much of that the system shows by itself.
        self._seconds = self._shown = 0.0
        self._members: set[psutil.Process] = set()
        self._next_measure, self._next_search, self._errors = time.monotonic() + _TICK, 0.0, b""

    def __enter__(self) -> Self:
        program_meters.append(self._measure)
        return self

    def __exit__(self, *_: object) -> None:
        program_meters.remove(self._measure)
        self._next_measure = self._next_search = 0.0
        self._measure()
        with off_the_clock():
            sessions.end(self._process.pid)
        self._reap(lambda: self._process.__exit__(None, None, None))
        os.write(self._guard, b"%d\n" % self._process.pid)

    def lines(self, must_stop: Callable[[], bool]) -> Iterator[str]:
        """Without their line ends, until the program ends or `must_stop`. A line that a stop cuts off is dropped."""
        pending, count = bytearray(), 0
        for chunk in self._output():
            if must_stop():
                return
            pending += chunk
            if b"\n" in chunk:
                *whole, pending = pending.split(b"\n")
                if (count := count + len(whole)) > MOST_LINES:
                    raise InputError(f"{self._name} wrote more than the limit of {MOST_LINES:,} lines.")
                for line in whole:
                    yield line.decode(errors="replace").removesuffix("\r")
                    if must_stop():
                        return
        if status := self._process.returncode:
            cause = f"exit status {status}" if status > 0 else f"signal {-status} ({signal.strsignal(-status)})"
            errors = self._errors.decode(errors="replace").strip()
            raise InputError(f"{self._name} ended with {cause}" + (f": {errors}" if errors else "."))
        if pending:
            yield pending.decode(errors="replace")

    def _output(self) -> Iterator[bytes]:
        """What comes, and at least once a tick, if only nothing. A child may hold the pipes open after the program."""
        process, written = self._process, 0
        with selectors.DefaultSelector() as selector:
            for pipe in filter(None, (process.stdout, process.stderr)):
                selector.register(pipe, selectors.EVENT_READ)
            while True:
                had_ended, output = process.returncode is not None, b""
                if not (ready := selector.select(0 if had_ended else _TICK)) and had_ended:
                    return
                for key, _ in ready:
                    if not (chunk := os.read(key.fd, 2**16)):
                        selector.unregister(key.fileobj)
                    elif key.fileobj is process.stdout:
                        output = chunk
                    else:
                        self._errors = (self._errors + chunk)[-_KEPT_ERROR_BYTES:]
                    if (written := written + len(chunk)) > MOST_MEGABYTES * 2**20:
                        raise InputError(f"{self._name} wrote more than the limit of {MOST_MEGABYTES} MB.")
                self._reap(process.poll)
                self._measure()
                yield output

    def _measure(self) -> None:
        """At most once a tick, whenever the clock is read. Watching is our work, and not the program's."""
        if (now := time.monotonic()) < self._next_measure:
            return
        seconds, self._next_measure = self._shown, math.inf
        with off_the_clock():
            if now >= self._next_search:
                self._members, self._next_search = sessions.members(self._process.pid), now + _SECONDS_BETWEEN_SEARCHES
            for member in self._members:
                with suppress(psutil.Error):
                    seconds += sum(member.cpu_times()[:4])
        add_seconds(max(0.0, seconds - self._seconds))
        self._seconds, self._next_measure = max(seconds, self._seconds), time.monotonic() + _TICK

    def _reap(self, wait: Callable[[], object]) -> None:
        """Once it has ended, the system shows its time, so what was measured of that must not count twice."""
        before = children_seconds()
        wait()
        shown = children_seconds() - before
        add_seconds(-min(shown, self._seconds - self._shown))
        self._shown += shown
        self._seconds = max(self._seconds, self._shown)
