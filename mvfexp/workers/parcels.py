"""Pickles that leave out their large `bytes`, the parcels, so that those need to be sent only once."""

import hashlib
import io
import pickle
from functools import lru_cache
from typing import Any

Parcels = dict[str, bytes]

_SMALLEST_PARCEL = 10_000


def pack(content: Any) -> tuple[bytes, Parcels]:
    """The pickle, and the parcels that it lacks, by their hashes."""
    file = io.BytesIO()
    pickler = _Pickler(file)
    pickler.dump(content)
    return file.getvalue(), pickler.parcels


def unpack(packed: bytes, parcels: Parcels) -> Any:
    return _Unpickler(packed, parcels).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.parcels: Parcels = {}

    def persistent_id(self, part: Any) -> str | None:
        if type(part) is not bytes or len(part) < _SMALLEST_PARCEL:
            return None
        self.parcels[_hash(part)] = part
        return _hash(part)


class _Unpickler(pickle.Unpickler):
    def __init__(self, packed: bytes, parcels: Parcels) -> None:
        super().__init__(io.BytesIO(packed))
        self._parcels = parcels

    def persistent_load(self, key: str) -> bytes:
        return self._parcels[key]


@lru_cache(maxsize=8)
def _hash(parcel: bytes) -> str:
    return hashlib.sha256(parcel).hexdigest()
