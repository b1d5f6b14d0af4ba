"""The decorator that compiles a numerical kernel, and keeps its machine code between processes."""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from mvfexp.fingerprint import PACKAGE, module_fingerprint

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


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
