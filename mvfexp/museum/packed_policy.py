"""A policy as a study stores it: its file format, with the arcs as binary columns."""

from typing import Any

import numpy as np

from mvfexp.museum.model.arcs import arcs_of
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.verification import FORMAT
from mvfexp.study.outcomes import pack_table, unpack

# A stored arc has no t, but the lag of its t behind the end of the arc before. That is nearly always 0, and packs well.
_COLUMNS = ("lag", "duration", "regime", "control", "x", "y", "z")


def pack_policy(policy: Policy) -> bytes:
    table = policy.arc_table()
    table[0, 1:] -= table[0, :-1] + table[1, :-1]
    content = {"format": FORMAT, "instance": policy.instance.to_dict(), "J": policy.J}
    return pack_table(content, dict.fromkeys(_COLUMNS, "real"), table)


def unpack_policy(packed: bytes) -> dict[str, Any]:
    """In the file format, which is how `mvf-study/1` stored it."""
    content = unpack(packed)
    if "arcs" not in content:
        table = np.array([content.pop(name) for name in _COLUMNS])
        t, duration = table[:2]
        for index in range(1, len(t)):
            t[index] += t[index - 1] + duration[index - 1]
        content["arcs"] = [arc._asdict() for arc in arcs_of(table)]
    return content
