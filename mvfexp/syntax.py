"""What a piece of Python says, apart from how it is written down.

`ast.dump` will not do: it keeps docstrings, and each Python adds fields to it and splits f-strings in its own way.
"""

import ast
import hashlib
from collections.abc import Iterator
from itertools import groupby
from typing import Any

# These tell how something was spelt, or follow from where it stands.
_SPELLING = frozenset(("ctx", "kind", "simple", "type_comment"))


def syntax_digest(tree: ast.AST) -> str:
    """The same for any comments, docstrings and formatting, and on every supported Python."""
    words = []
    waiting: list[Any] = [tree]  # no recursion, since a long formula is a deep tree
    while waiting:
        item = waiting.pop()
        if isinstance(item, ast.JoinedStr):
            item = _simplified(item)
        if isinstance(item, ast.Constant):
            words.append(hex(item.value) if type(item.value) is int else ascii(item.value))
        elif isinstance(item, ast.AST):
            words.append(f"<{type(item).__name__}>")
            for name, value in ast.iter_fields(item):
                if isinstance(value, list):
                    entries = [entry for entry in value if not _does_nothing(entry)]
                else:
                    entries = [] if value is None or name in _SPELLING else [value]
                if entries:
                    words.append(f".{name} {len(entries)}")
                    waiting += entries
        else:
            words.append(ascii(item))
    return hashlib.sha256("\n".join(words).encode()).hexdigest()[:16]


def _does_nothing(node: object) -> bool:
    """A docstring, `pass` or `...`."""
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def _simplified(string: ast.JoinedStr) -> ast.expr:
    """An f-string with its literal pieces joined, or a plain string if it has nothing else."""
    parts = list(_joined(string.values))
    if any(not isinstance(part, ast.Constant) for part in parts):
        return ast.JoinedStr(parts)
    return parts[0] if parts else ast.Constant("")


def _joined(parts: list[Any]) -> Iterator[ast.expr]:
    for is_literal, run in groupby(parts, lambda part: isinstance(part, ast.Constant)):
        if not is_literal:
            yield from run
        elif text := "".join(part.value for part in run):
            yield ast.Constant(text)
