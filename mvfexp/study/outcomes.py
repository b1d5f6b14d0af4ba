"""What a worker hands back and the store keeps."""

import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from mvfexp.model.policy import Policy

FAILED = "failed"
TIMEOUT = "timeout"
UNSUCCESSFUL = (FAILED, TIMEOUT)

# The first byte of a blob with binary columns. The first format's blobs are compressed JSON, and never start so.
_WITH_COLUMNS = b"\x02"
_NUMBER = np.dtype("<f8")
_ARC_FIELDS = ("t", "duration", "regime", "control", "x", "y", "z")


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
    # The first bytes of all numbers, then the second bytes, and so on: like bytes together compress better.
    planes = np.array(numbers, _NUMBER).reshape(-1, 1).view(np.uint8).T.tobytes()
    return _WITH_COLUMNS + zlib.compress(as_json([content, kinds]).encode() + b"\n" + planes, level=1)


def unpack(packed: bytes) -> dict[str, Any]:
    """The content, and then the columns as arrays."""
    try:
        if packed[:1] != _WITH_COLUMNS:
            return dict(json.loads(zlib.decompress(packed)))
        line, _, planes = zlib.decompress(packed[1:]).partition(b"\n")
    except (zlib.error, TypeError) as error:
        raise DamageError(error) from error
    content, kinds = json.loads(line)
    numbers = np.frombuffer(planes, np.uint8).reshape(_NUMBER.itemsize, -1).T.copy().view(_NUMBER)
    columns = numbers.reshape(len(kinds), len(numbers) // max(1, len(kinds)))
    for (name, kind), column in zip(kinds.items(), columns, strict=True):
        if isinstance(kind, list):
            content[name] = np.array(kind, object)[column.astype(np.int64)]
        else:
            content[name] = column.astype(np.int64) if kind == "whole" else column
    return dict(content)


def pack_policy(policy: "Policy") -> bytes:
    """Its file format, with the arcs as columns and NaN for a hold."""
    from mvfexp.model.verification import FORMAT

    columns: dict[str, Sequence[Any]] = dict.fromkeys(_ARC_FIELDS, ())
    columns.update(zip(_ARC_FIELDS, zip(*policy.arcs, strict=True), strict=False))
    columns["control"] = [math.nan if control == "hold" else control for control in columns["control"]]
    return pack({"format": FORMAT, "instance": policy.instance.to_dict(), "J": policy.J}, columns)


def unpack_policy(packed: bytes) -> dict[str, Any]:
    content = unpack(packed)
    if "arcs" not in content:
        columns = {name: content.pop(name).tolist() for name in _ARC_FIELDS}
        columns["control"] = ["hold" if math.isnan(control) else control for control in columns["control"]]
        content["arcs"] = [dict(zip(columns, arc, strict=True)) for arc in zip(*columns.values(), strict=True)]
    return content


def _plain(from_numpy: Any) -> Any:
    return from_numpy.tolist()


def gap(J: float, J_best_known: float) -> float:
    """Negative if the run beats the yardstick: that is a fault to report, so it is never clipped."""
    return 1 - J / J_best_known if J_best_known else math.nan
