"""What a worker hands back and the store keeps."""

import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from mvfexp.museum.model.compiled import Floats
    from mvfexp.museum.model.policy import Policy

FAILED = "failed"
TIMEOUT = "timeout"
UNSUCCESSFUL = (FAILED, TIMEOUT)

# The first byte of a blob with binary columns. The first format's blobs are compressed JSON, and never start so.
_WITH_COLUMNS = b"\x02"
_NUMBER = np.dtype("<f8")
# A stored arc has no t, but the lag of its t behind the end of the arc before. That is nearly always 0, and packs well.
_ARC_COLUMNS = ("lag", "duration", "regime", "control", "x", "y", "z")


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
    policy: bytes | None = None
    start: bytes | None = None
    trace: bytes | None = None
    steps: bytes | None = None
    bound: bytes | None = None
    # CPU time in other threads and processes, which no counter sees. It is not stored.
    seconds_elsewhere: float = 0.0


def as_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), default=_plain)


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
    return _packed(content, kinds, np.array(numbers, _NUMBER))


def _packed(content: Mapping[str, Any], kinds: Mapping[str, Any], table: "Floats") -> bytes:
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


def pack_policy(policy: "Policy") -> bytes:
    """Its file format, with the arcs as the columns of their table."""
    from mvfexp.museum.model.verification import FORMAT

    table = policy.arc_table()
    table[0, 1:] -= table[0, :-1] + table[1, :-1]
    content = {"format": FORMAT, "instance": policy.instance.to_dict(), "J": policy.J}
    return _packed(content, dict.fromkeys(_ARC_COLUMNS, "real"), table)


def unpack_policy(packed: bytes) -> dict[str, Any]:
    from mvfexp.museum.model.arcs import arcs_of

    content = unpack(packed)
    if "arcs" not in content:
        table = np.array([content.pop(name) for name in _ARC_COLUMNS])
        t, duration = table[:2]
        for index in range(1, len(t)):
            t[index] += t[index - 1] + duration[index - 1]
        content["arcs"] = [arc._asdict() for arc in arcs_of(table)]
    return content


def _plain(from_numpy: Any) -> Any:
    return from_numpy.tolist()


def gap(J: float, J_best_known: float) -> float:
    """Negative if the run beats the yardstick: that is a fault to report, so it is never clipped."""
    return 1 - J / J_best_known if J_best_known else math.nan
