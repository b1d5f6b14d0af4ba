"""A child process that runs calls, and that can crash or be killed without harm to anything else.

Each is a loky executor with a single worker, since a worker that dies takes its whole executor with it.
"""

import ctypes
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeVar

from mvfexp.errors import describe
from mvfexp.identity import FIXED_HASHES

Answer = TypeVar("Answer")

# How the reason begins if a call took its process with it.
DIED = "the worker died"
_PR_SET_PDEATHSIG = 1

_starting = threading.Lock()


class CallFailed(Exception):
    """The call raised, or its process died. The message is the reason."""


class CallTimedOut(CallFailed):
    def __init__(self, timeout: float) -> None:
        super().__init__(f"stopped after {timeout:g} s")


class Process:
    """On Linux the process lives no longer than the thread that made it."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        """`environment` holds defaults, which the user's own variables override."""
        from joblib.externals.loky import ProcessPoolExecutor

        # The empty variable keeps loky from printing a crashed process's stack.
        variables = {"PYTHONFAULTHANDLER": "", **environment, **os.environ, **FIXED_HASHES}
        self._executor = ProcessPoolExecutor(1, initializer=_set_up_child, initargs=(os.getpid(),), env=variables)
        self._stopping, self._is_stopped = threading.Lock(), False
        self._child: BaseProcess | None = None
        with _starting, _allowed_to_have_children(), _ctrl_c_held_back():
            self._pid: Future[int] = self._executor.submit(os.getpid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def is_alive(self) -> bool:
        return not self._is_stopped and (self._child is None or self._child.is_alive())

    def call(self, function: Callable[..., Answer], *arguments: Any, timeout: float | None = None) -> Answer:
        pending = self.submit(function, *arguments)
        if timeout is not None and not wait([pending], timeout).done:
            self.stop()
            raise CallTimedOut(timeout)
        answer: Answer = self.answer(pending)
        return answer

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Wait until the process has started, and then begin a call."""
        call = pickle.dumps((function, arguments))  # loky would end a process that cannot unpack its call
        with self._death_explained():
            if self._child is None:
                pid = self._pid.result()
                self._child = next((child for child in multiprocessing.active_children() if child.pid == pid), None)
            pending: Future[Any] = self._executor.submit(_answer, call)
        return pending

    def answer(self, pending: Future[Any]) -> Any:
        with self._death_explained():
            answer = pending.result()
        if isinstance(answer, CallFailed):
            raise answer
        return answer

    def stop(self) -> None:
        """Kill the process and whatever it started. Any thread may do so at any time."""
        with self._stopping:
            if self._is_stopped:
                return
            self._is_stopped = True
            self._executor.shutdown(kill_workers=True)
            if sys.platform != "win32" and self._child and self._child.pid:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)  # loky cannot find the children of a crashed process

    @contextmanager
    def _death_explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:  # loky's errors for an executor that is broken or shut down
            self.stop()
            raise CallFailed(_cause_of_death(self._child.exitcode if self._child else None)) from error


def _cause_of_death(code: int | None) -> str:
    if code is None:
        return DIED
    if code >= 0:
        return f"{DIED} with exit status {code}"
    return f"{DIED} of signal {-code} ({signal.strsignal(-code)})"


@contextmanager
def _allowed_to_have_children() -> Iterator[None]:
    """A daemon, such as a Dask worker, is denied children lest it orphan them. Ours die with their parent."""
    parent = multiprocessing.current_process()
    was_daemon, parent.daemon = parent.daemon, False
    try:
        yield
    finally:
        parent.daemon = was_daemon


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A child inherits this, and so prints no traceback if Ctrl-C comes while it starts."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # its start would lift the block
            blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, blocked)
        yield


# The rest runs in the child.


def _set_up_child(parent_id: int) -> None:
    from joblib.externals.loky import process_executor

    _die_with(parent_id)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, and must not pass for a failed call
    if sys.platform != "win32":
        os.setsid()
    # What users' code prints must not mix with a command's output, and it has no terminal to read from.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    multiprocessing.set_start_method(None, force=True)  # users' code gets Python's default, and not loky's
    # loky takes 300 MB of growth for a leak, and would replace the process with one that has lost its state.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf


def _answer(call: bytes) -> Any:
    try:
        function, arguments = pickle.loads(call)
        return function(*arguments)
    except BaseException as error:  # sys.exit in users' code is one more way to fail
        return CallFailed(describe(error))
    finally:
        sys.stdout.flush()


def _die_with(parent_id: int) -> None:
    """loky's workers would outlive a parent that is killed."""
    if sys.platform == "linux":
        # The kernel's signal also ends compiled code, which would never let a watching thread run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent_id:
            os._exit(1)
    else:
        threading.Thread(target=_watch, args=(parent_id,), daemon=True).start()


def _watch(parent_id: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        psutil.Process(parent_id).wait()
    os._exit(1)
