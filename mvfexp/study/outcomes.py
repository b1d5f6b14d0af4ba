"""What a worker hands back and the store keeps."""

import json
import zlib
from dataclasses import dataclass, field
from typing import Any

FAILED = "failed"
TIMEOUT = "timeout"
UNSUCCESSFUL = (FAILED, TIMEOUT)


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


def as_json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), default=_plain)


def pack(content: Any) -> bytes:
    return zlib.compress(as_json(content).encode(), level=1)


def unpack(packed: bytes) -> Any:
    return json.loads(zlib.decompress(packed))


def _plain(numpy_scalar: Any) -> Any:
    return numpy_scalar.item()


def gap(J: float, J_best_known: float) -> float:
    """Negative if the run beats the yardstick: that is a fault to report, so it is never clipped."""
    return 1 - J / J_best_known if J_best_known else float("nan")
