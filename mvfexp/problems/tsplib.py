"""Read the cities of a symmetric travelling salesman problem from a TSPLIB file (Reinelt 1991)."""

import json
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mvfexp import InputError

MAX_MEGABYTES = 50

_SECTION = "NODE_COORD_SECTION"
_REQUIRED = ("DIMENSION", "EDGE_WEIGHT_TYPE", _SECTION)
_FREE_KEYWORDS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "DIMENSION", _SECTION)
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*:?\s*(.*)")
_NUMBER = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_CITY = re.compile(rf"(\d{{1,9}})\s+{_NUMBER}\s+{_NUMBER}")


def read_tsplib(path: Path, kinds: Collection[str]) -> tuple[NDArray[np.float64], str]:
    """The coordinates, in the order of the cities' numbers, and the EDGE_WEIGHT_TYPE, which is one of `kinds`."""
    keywords: dict[str, str] = {}
    cities: dict[int, tuple[float, float]] = {}
    for number, line in enumerate(_text(Path(path)).splitlines(), start=1):
        try:
            if keyword := _KEYWORD.fullmatch(line.strip()):
                _add_keyword(keywords, keyword[1].upper(), keyword[2].upper(), kinds)
            elif line.strip():
                _add_city(cities, line, keywords)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}.") from None
    if missing := [name for name in _REQUIRED if name not in keywords]:
        raise InputError(f"{path} is not a TSPLIB file of coordinates: it has no {' and no '.join(missing)}.")
    if keywords["DIMENSION"].lstrip("0") != str(len(cities)):
        raise InputError(f"{path}: DIMENSION is {keywords['DIMENSION']!r:.80}, but {len(cities)} cities follow.")
    return np.array([cities[city] for city in sorted(cities)]), keywords["EDGE_WEIGHT_TYPE"]


def _text(path: Path) -> str:
    if path.stat().st_size > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path} is larger than the limit of {MAX_MEGABYTES} MB.")
    # This tells UTF-8 from UTF-16. Any other encoding differs from them in a comment at most.
    content = path.read_bytes()
    return content.decode(json.detect_encoding(content), errors="replace").rstrip("\x1a")


def _add_keyword(keywords: dict[str, str], name: str, value: str, kinds: Collection[str]) -> None:
    handled = {
        "TYPE": ["TSP"],
        "EDGE_WEIGHT_TYPE": kinds,
        "EDGE_WEIGHT_FORMAT": ["FUNCTION"],
        "NODE_COORD_TYPE": ["TWOD_COORDS"],
    }
    if name not in (*handled, *_FREE_KEYWORDS, "EOF"):
        raise InputError(f"{name} is not handled. Only a plain tour through the cities of a {_SECTION} is")
    if name in handled and value not in handled[name]:
        raise InputError(f"{name} {value} is not handled, only {', '.join(handled[name])}")
    if name in _REQUIRED and name in keywords:
        raise InputError(f"{name} comes a second time. Give each instance a file of its own")
    keywords[name] = value


def _add_city(cities: dict[int, tuple[float, float]], line: str, keywords: Collection[str]) -> None:
    if _SECTION not in keywords or "EOF" in keywords:
        raise InputError(f"{line!r:.80} is no keyword, and stands outside the {_SECTION}")
    if not (words := _CITY.fullmatch(line.strip())):
        raise InputError(f"{line!r:.80} must be a city's number, its x and its y, with decimal points")
    if (city := int(words[1])) in cities:
        raise InputError(f"city {city} comes a second time")
    cities[city] = float(words[2]), float(words[3])
