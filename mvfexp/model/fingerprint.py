"""Hashes of the package's own source, which tell stale results and stale machine code from current ones."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from mvfexp\.([\w.]+) import", re.MULTILINE)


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
            waiting += [PACKAGE / f"{name.replace('.', '/')}.py" for name in _OWN_IMPORT.findall(_text(module))]
    return _digest(seen)


@cache
def _text(path: Path) -> str:
    # Read as text, so that a checkout with other line ends has the same hash.
    return path.read_text(encoding="utf-8")


def _digest(paths: Iterable[Path]) -> str:
    texts = (_text(path) for path in sorted(paths, key=Path.as_posix))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
