"""What a worker hands back and the store keeps."""

import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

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


def pack(content: Mapping[str, Any]) -> bytes:
    """A line of JSON, and then the arrays, which must have one length. As text they would cost more than a run."""
    arrays = {name: value for name, value in content.items() if isinstance(value, np.ndarray)}
    head = {"keys": list(content), "whole": [name for name, array in arrays.items() if array.dtype.kind == "i"]}
    plain = {name: value for name, value in content.items() if name not in arrays}
    # The first bytes of all numbers, then the second bytes, and so on: like bytes together compress better.
    numbers = np.array(list(arrays.values()), _NUMBER).reshape(-1, 1).view(np.uint8).T.tobytes()
    return _WITH_COLUMNS + zlib.compress(as_json([head, plain]).encode() + b"\n" + numbers, level=1)


def unpack(packed: bytes) -> dict[str, Any]:
    try:
        if packed[:1] != _WITH_COLUMNS:
            return dict(json.loads(zlib.decompress(packed)))
        line, _, numbers = zlib.decompress(packed[1:]).partition(b"\n")
    except (zlib.error, TypeError) as error:
        raise DamageError(error) from error
    head, content = json.loads(line)
    if names := [name for name in head["keys"] if name not in content]:
        columns = np.frombuffer(numbers, np.uint8).reshape(_NUMBER.itemsize, -1).T.copy().view(_NUMBER)
        for name, column in zip(names, np.split(columns.ravel(), len(names)), strict=True):
            content[name] = column.astype(np.int64) if name in head["whole"] else column
    return {name: content[name] for name in head["keys"]}


def pack_columns(columns: Mapping[str, Any], **others: Any) -> bytes:
    """Columns of one length, of numbers or of texts."""
    is_text = {name: len(cells) and isinstance(cells[0], str) for name, cells in columns.items()}
    return pack(others | {name: list(cells) if is_text[name] else np.asarray(cells) for name, cells in columns.items()})


def pack_policy(content: Mapping[str, Any]) -> bytes:
    """A policy in its file format, with the arcs as columns and NaN for a hold."""
    columns = {name: [arc[name] for arc in content["arcs"]] for name in _ARC_FIELDS}
    columns["control"] = [math.nan if control == "hold" else control for control in columns["control"]]
    return pack_columns(columns, **{key: value for key, value in content.items() if key != "arcs"})


def unpack_policy(packed: bytes) -> dict[str, Any]:
    content = unpack(packed)
    if "arcs" not in content:
        columns = {name: np.asarray(content.pop(name)).tolist() for name in _ARC_FIELDS}
        columns["control"] = ["hold" if math.isnan(control) else control for control in columns["control"]]
        content["arcs"] = [dict(zip(columns, arc, strict=True)) for arc in zip(*columns.values(), strict=True)]
    return content


def _plain(from_numpy: Any) -> Any:
    return from_numpy.tolist()


def gap(J: float, J_best_known: float) -> float:
    """Negative if the run beats the yardstick: that is a fault to report, so it is never clipped."""
    return 1 - J / J_best_known if J_best_known else math.nan
