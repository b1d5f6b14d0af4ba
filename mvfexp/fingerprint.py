"""Hashes of the package's own source, which tell stale results and stale machine code from current ones."""

import ast
import hashlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from mvfexp.syntax import syntax_digest

PACKAGE = Path(__file__).parent

# The problems and searches, and the code that seeds a run and hands it its options. A test checks that each exists.
DECIDING = (
    "meter.py",
    "moves.py",
    "plain_data.py",
    "problem.py",
    "problems/**/*.py",
    "museum/model/**/*.py",
    "museum/control/**/*.py",
    "museum/search/**/*.py",
    "search/**/*.py",
    "identity.py",
    "user_code/calls.py",
    "study/tasks.py",
)
# Kernels call nothing outside these folders.
_KERNELS = ("mvfexp.museum.model.", "mvfexp.museum.control.", "mvfexp.museum.bound.")
_LENGTH = 16


@cache
def source_fingerprint() -> str:
    """The version of the algorithms: it changes with any code that can change a run's result, and with nothing else."""
    found = (path for pattern in DECIDING for path in PACKAGE.glob(pattern))
    # A stray file, such as a notebook editor's checkpoint, cannot be imported.
    importable = (path for path in found if "".join(path.relative_to(PACKAGE).with_suffix("").parts).isidentifier())
    paths = sorted(importable, key=Path.as_posix)
    # Parsing takes a hundred times as long as reading, and every worker would do it.
    memo = PACKAGE / "__pycache__" / f"fingerprint-{_digest(paths)}"
    with suppress(OSError):
        if len(known := memo.read_text(encoding="ascii", errors="ignore")) == _LENGTH:
            return known
    fingerprint = _hash(syntax_digest(ast.parse(_text(path))) for path in paths)
    with suppress(OSError):
        memo.parent.mkdir(exist_ok=True)
        memo.write_text(fingerprint, encoding="ascii")
    return fingerprint


@cache
def module_fingerprint(path: Path) -> str:
    """Changes with a module, and with whatever it imports that a kernel may call."""
    seen, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _imported_files(module)
    return _digest(seen)


@cache
def _imported_files(path: Path) -> list[Path]:
    """The files with kernels that a module's import statements name, however they are spelt."""
    names = []
    for node in ast.parse(_text(path)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [PACKAGE.joinpath(*name.split(".")[1:]) for name in names if name.startswith(_KERNELS)]
    return [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]


@cache
def _text(path: Path) -> str:
    # Read as text, so that a checkout with other line ends has the same hash.
    return path.read_text(encoding="utf-8")


def _digest(paths: Iterable[Path]) -> str:
    return _hash(_text(path) for path in sorted(paths, key=Path.as_posix))


def _hash(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:_LENGTH]
