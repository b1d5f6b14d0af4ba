"""The decorator that compiles a numerical kernel, and keeps its machine code between processes."""

import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from mvfexp.clock import off_the_clock
from mvfexp.fingerprint import PACKAGE, module_fingerprint

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a kernel anew for each literal that another passes to it. These are no literals to it.
ZERO, NO = cast(int, np.int64(0)), cast(bool, np.False_)


class _CompilerPauses(threading.local, event.Listener):  # type: ignore[misc]
    """Stops a run's clock while numba compiles or loads a function, whoever's it is."""

    def __init__(self) -> None:
        self._pauses: list[AbstractContextManager[None]] = []

    def on_start(self, _: object) -> None:
        self._pauses.append(pause := off_the_clock())
        pause.__enter__()

    def on_end(self, _: object) -> None:
        # There is none if this module was first imported while numba was at work.
        if self._pauses:
            self._pauses.pop().__exit__(None, None, None)


event.register("numba:compiler_lock", _CompilerPauses())


def kernel(function: Function) -> Function:
    """Compile on first call. Division by zero gives inf or NaN, as in NumPy."""
    root, users_folder = _cache_root(), numba.config.CACHE_DIR
    if root is not None:
        # numba notices a change to the kernel's own file only, so the folder is named after all that it imports.
        numba.config.CACHE_DIR = str(root / module_fingerprint(Path(function.__code__.co_filename)))
    try:
        return cast(Function, numba.njit(cache=root is not None, error_model="numpy", no_cfunc_wrapper=True)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written. With none, each process compiles for itself."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in filter(None, (numba.config.CACHE_DIR, PACKAGE / "__pycache__", user_cache)):
        folder = Path(parent, "mvfexp-kernels")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
