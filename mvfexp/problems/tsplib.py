"""Read the cities of a symmetric travelling salesman problem from a TSPLIB file (Reinelt 1991)."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mvfexp.errors import InputError
from mvfexp.inputs.text import MEGABYTE, decode, parse_number, read_bytes, shown

MAX_BYTES = 50 * MEGABYTE

_SECTION = "NODE_COORD_SECTION"
_REQUIRED = ("DIMENSION", "EDGE_WEIGHT_TYPE", _SECTION)
_FREE_KEYWORDS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "DIMENSION", _SECTION)
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*:?\s*(.*)")


def read_tsplib(path: Path, kinds: Collection[str]) -> tuple[NDArray[np.float64], str]:
    """The coordinates, in the order of the cities' numbers, and the EDGE_WEIGHT_TYPE, which is one of `kinds`."""
    keywords: dict[str, str] = {}
    cities: dict[int, tuple[float, float]] = {}
    for number, line in enumerate(decode(read_bytes(Path(path), MAX_BYTES), path).split("\n"), start=1):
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
        raise InputError(f"{path}: DIMENSION is {shown(keywords['DIMENSION'])}, but {len(cities)} cities follow.")
    return np.array([cities[city] for city in sorted(cities)]), keywords["EDGE_WEIGHT_TYPE"]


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
        raise InputError(f"{shown(line)} is no keyword, and stands outside the {_SECTION}")
    words = line.split()
    if len(words) != 3 or not words[0].isdecimal():
        raise InputError(f"{shown(line)} must be a city's number, its x and its y")
    if (city := int(words[0])) in cities:
        raise InputError(f"city {city} comes a second time")
    cities[city] = parse_number(words[1]), parse_number(words[2])
