"""A child process that runs calls, and that can crash or be killed without harm to anything else.

A process pool cannot do this: one dead worker breaks all of it, and nothing in it stops a compiled endless loop.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from mvfexp.study.outcomes import DIED

Answer = TypeVar("Answer")


class CallFailed(Exception):
    """The call raised, or its process died. The message is the reason."""


class CallTimedOut(CallFailed):
    pass


class Process:
    """On Linux it lives no longer than the thread that made it."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        """`environment` holds defaults, which the user's own variables override."""
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-m", "mvfexp.study.execution.child", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, **os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C then reaches the parent alone, and is not mistaken for a failed run. The second line is Windows'.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def call(self, function: Callable[..., Answer], *arguments: Any, timeout: float | None = None) -> Answer:
        with self._stopped_after(timeout) as expired:
            reply = self._exchange(pickle.dumps((function, arguments)))
        if reply is None:
            with suppress(subprocess.TimeoutExpired):
                self._popen.wait(timeout=5)  # for its own exit status
            self.stop()
            raise CallTimedOut(f"stopped after {timeout:g} s") if expired.is_set() else CallFailed(self._cause())
        succeeded, content = reply
        if not succeeded:
            raise CallFailed(content)
        answer: Answer = content
        return answer

    def stop(self) -> None:
        """Kill the process and whatever it started. Any thread may do so at any time."""
        if self._popen.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                if sys.platform == "win32":
                    self._popen.kill()
                else:
                    os.killpg(self._popen.pid, signal.SIGKILL)
        self._popen.wait()
        for pipe in filter(None, (self._popen.stdin, self._popen.stdout)):
            with suppress(OSError):
                pipe.close()

    def _exchange(self, call: bytes) -> tuple[bool, Any] | None:
        assert self._popen.stdin
        assert self._popen.stdout
        try:
            # Packed twice, so that a call which the child cannot unpack does not garble the next.
            pickle.dump(call, self._popen.stdin)
            self._popen.stdin.flush()
            succeeded, content = pickle.load(self._popen.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        return succeeded, content

    @contextmanager
    def _stopped_after(self, timeout: float | None) -> Iterator[threading.Event]:
        expired = threading.Event()
        if timeout is None:
            yield expired
            return

        def expire() -> None:
            expired.set()
            self.stop()

        timer = threading.Timer(timeout, expire)
        timer.daemon = True
        timer.start()
        try:
            yield expired
        finally:
            timer.cancel()
            timer.join()

    def _cause(self) -> str:
        code = self._popen.returncode
        if code >= 0:
            return f"{DIED} with exit status {code}"
        return f"{DIED} of signal {-code} ({signal.strsignal(-code)})"
