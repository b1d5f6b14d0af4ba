"""What a worker hands back and the store keeps."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvfexp import plain_data
from mvfexp.search.result import INFEASIBLE

FAILED = "failed"
TIMEOUT = "timeout"
# These may end otherwise the next time, so the next command tries them again.
BROKEN_OFF = (FAILED, TIMEOUT)
UNSUCCESSFUL = (*BROKEN_OFF, INFEASIBLE)
# The measures of effort that a repeated run gives again exactly.
COUNTERS = ("iterations", "subproblems", "evaluations")

# The first byte of a blob with binary columns. The first format's blobs are compressed JSON, and never start so.
_WITH_COLUMNS = b"\x02"
_NUMBER = np.dtype("<f8")


class DamageError(Exception):
    """Stored bytes are not what was written."""


@dataclass(frozen=True)
class Outcome:
    """How one task ended. The bulky parts come packed, so that the workers share that work."""

    task_id: str
    status: str
    reason: str = ""
    started: float = 0.0
    ended: float = 0.0
    measures: dict[str, float] = field(default_factory=dict)
    solution: bytes | None = None
    start: bytes | None = None
    trace: bytes | None = None
    steps: bytes | None = None
    features: dict[str, float] = field(default_factory=dict)
    # A proof, or pictures.
    attachment: bytes | None = None
    # What is wrong with the user's code, though the task was done. It is not stored.
    complaint: str = ""


def as_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), default=lambda from_numpy: from_numpy.tolist())


def pack(content: Mapping[str, Any], columns: Mapping[str, Sequence[Any]] | None = None) -> bytes:
    """A line of JSON, and then the columns, of one length, as binary numbers. As text they would cost more than a run.

    The texts of a column are listed once, and stand as their positions.
    """
    kinds: dict[str, Any] = {}
    numbers = []
    for name, cells in (columns or {}).items():
        if len(cells) and isinstance(cells[0], str):
            texts = kinds[name] = list(dict.fromkeys(cells))
            numbers.append(np.array(list(map(texts.index, cells))))
        else:
            numbers.append(np.asarray(cells))
            kinds[name] = "whole" if numbers[-1].dtype.kind == "i" else "real"
    return pack_table(content, kinds, np.array(numbers, _NUMBER))


def pack_table(content: Mapping[str, Any], kinds: Mapping[str, Any], table: NDArray[np.float64]) -> bytes:
    """`table` has a line for each of `kinds`, which says of a column "whole", "real" or its texts."""
    line = as_json([content, kinds]).encode()
    return _WITH_COLUMNS + zlib.compress(line + b"\n" + table.astype(_NUMBER, copy=False).tobytes(), level=1)


def unpack(packed: bytes) -> dict[str, Any]:
    """The content, and then the columns as arrays."""
    try:
        if packed[:1] != _WITH_COLUMNS:
            return dict(json.loads(zlib.decompress(packed)))
        line, _, binary = zlib.decompress(packed[1:]).partition(b"\n")
    except (zlib.error, TypeError) as error:
        raise DamageError(error) from error
    content, kinds = json.loads(line.decode())
    numbers = np.frombuffer(bytearray(binary), _NUMBER)
    columns = numbers.reshape(len(kinds), len(numbers) // max(1, len(kinds)))
    for (name, kind), column in zip(kinds.items(), columns, strict=True):
        if isinstance(kind, list):
            content[name] = np.array(kind, object)[column.astype(np.int64)]
        else:
            content[name] = column.astype(np.int64) if kind == "whole" else column
    return dict(content)


def unpack_any(packed: bytes) -> Any:
    """What `pack` or `pack_data` was given."""
    try:
        return plain_data.unpack_data(packed) if packed[:1] == plain_data.MARK else unpack(packed)
    except zlib.error as error:
        raise DamageError(error) from error
