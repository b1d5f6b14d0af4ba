"""Hashes of the package's own source, which tell stale results and stale machine code from current ones."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


@cache
def source_fingerprint() -> str:
    """The version of the algorithms: it changes with any source that can change a run's result."""
    return _digest(path for layer in ("model", "control", "search") for path in (PACKAGE / layer).rglob("*.py"))


@cache
def module_fingerprint(path: Path) -> str:
    """Changes with a module, and with whatever it imports from this package."""
    seen, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _imported_files(module)
    return _digest(seen)


@cache
def _imported_files(path: Path) -> list[Path]:
    """The files of this package that a module's import statements name, however they are spelt."""
    names = []
    for node in ast.parse(_text(path)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [PACKAGE.joinpath(*name.split(".")[1:]) for name in names if name.startswith("mvfexp.")]
    return [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]


@cache
def _text(path: Path) -> str:
    # Read as text, so that a checkout with other line ends has the same hash.
    return path.read_text(encoding="utf-8")


def _digest(paths: Iterable[Path]) -> str:
    texts = (_text(path) for path in sorted(paths, key=Path.as_posix))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
