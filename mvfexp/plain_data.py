"""Instances and solutions as bytes that hold data alone, so that reading them runs no code.

The bytes are a line of JSON, and then the arrays' contents. In that JSON an object always names a type.
"""

import hashlib
import json
import reprlib
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from mvfexp.errors import InputError

# The first byte. A study's other blobs begin with other ones.
MARK = b"\x03"

_SCALARS = frozenset((type(None), bool, int, float, str))
_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
# NumPy's kinds of dates and durations. Python has no type for all of their units, so they stay NumPy's.
_TIMES = "Mm"


class _Set(set[Any]):
    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(super().__iter__(), key=repr))


class _FrozenSet(frozenset[Any]):
    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(super().__iter__(), key=repr))


_IN_FIXED_ORDER = {"set": _Set, "frozenset": _FrozenSet}


def pack_data(value: Any) -> bytes:
    """Equal values of equal types give equal bytes. Refuses anything but plain values and arrays."""
    arrays = bytearray()
    try:
        line = json.dumps(_encoded(value, arrays), separators=(",", ":"))
    except RecursionError:
        raise InputError("it contains itself, or is nested too deeply") from None
    return MARK + zlib.compress(line.encode() + b"\n" + arrays, level=1)


def unpack_data(packed: bytes, *, in_fixed_order: bool = False) -> Any:
    """Python orders a set of texts anew in each process. `in_fixed_order` gives sets that always iterate alike."""
    line, _, arrays = zlib.decompress(packed[1:]).partition(b"\n")
    return json.loads(line, object_hook=lambda entry: _decoded(entry, arrays, in_fixed_order))


def data_hash(packed: bytes) -> str:
    """Of what is packed, since another machine's zlib may compress it to other bytes."""
    return hashlib.sha256(zlib.decompress(packed[1:])).hexdigest()[:32]


def for_json(value: Any) -> Any:
    """For a file that people read: every collection is a list, and every key and date a text."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in _TIMES:
        return [for_json(each) for each in np.asarray(value)] if value.ndim else str(value)
    if isinstance(value, np.ndarray | np.generic):
        return for_json(value.tolist())
    if isinstance(value, dict):
        return {str(key): for_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(each) for each in value]
    if isinstance(value, set | frozenset):
        members = [for_json(each) for each in value]
        return sorted(members) if _are_numbers(members) else sorted(members, key=repr)
    return str(value) if isinstance(value, complex) else value


def _encoded(value: Any, arrays: bytearray) -> Any:
    if isinstance(value, np.generic) and value.dtype.kind in _TIMES:
        return {"scalar": _encoded(np.array(value), arrays)}
    if isinstance(value, np.generic) and value.dtype.kind != "V":  # a record would lose its names
        value = value.item()
    kind = type(value)
    if kind in _SCALARS:
        return value
    if kind is list:
        return value if _SCALARS.issuperset(map(type, value)) else [_encoded(each, arrays) for each in value]
    if kind is tuple:
        return {"tuple": _encoded(list(value), arrays)}
    if kind in (set, frozenset, _Set, _FrozenSet):
        # Sorted twice, since a date's entry depends on how many came before it.
        members = _encoded(sorted(value, key=repr), arrays)
        return {"set" if isinstance(value, set) else "frozenset": sorted(members, key=json.dumps)}
    if kind is dict:
        return {"dict": [[_encoded(key, arrays), _encoded(inner, arrays)] for key, inner in value.items()]}
    if kind is np.ndarray and value.dtype.kind in "biufcU" + _TIMES:
        entry = {"array": [value.dtype.str, value.shape, len(arrays)]}
        arrays += value.tobytes()
        return entry
    what = f"an array of {value.dtype}" if kind is np.ndarray else f"a {kind.__name__}"
    raise InputError(
        f"{reprlib.repr(value)} is {what}. Use numbers, texts, NumPy arrays, and lists, tuples, sets or dicts of them"
    )


def _decoded(entry: dict[str, Any], arrays: bytes, in_fixed_order: bool) -> Any:
    ((kind, content),) = entry.items()
    if kind == "array":
        dtype, shape, offset = content
        return np.frombuffer(arrays, dtype, int(np.prod(shape)), offset).reshape(shape).copy()
    if kind == "scalar":
        return content[()]
    if in_fixed_order and kind in _IN_FIXED_ORDER and not _are_numbers(content):
        return _IN_FIXED_ORDER[kind](content)
    return dict(content) if kind == "dict" else _COLLECTIONS[kind](content)


def _are_numbers(values: list[Any]) -> bool:
    return all(type(each) in (int, float) for each in values)
