"""Read a symmetric travelling salesman problem from a TSPLIB file (Reinelt 1991)."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mvfexp import InputError
from mvfexp.problems.reading import lines_of, numbers_on

# A section's lines, by their places in the file.
Section = dict[str, str]

_CITIES, _WEIGHTS = "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"
_SECTIONS = (_CITIES, _WEIGHTS, "DISPLAY_DATA_SECTION")
_FREE_KEYWORDS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "EOF")
_KEYWORD = re.compile(r"([A-Za-z_]+)\s*:?\s*(.*)")
# The triangle of the matrix that a layout lists row by row, and its distance from the diagonal. In a symmetric
# matrix, one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def read_tsplib(path: Path, kinds: Collection[str]) -> tuple[NDArray[np.float64], str]:
    """A row for each city, and the EDGE_WEIGHT_TYPE, which is one of `kinds`.

    A row holds the city's coordinates or, if the type is EXPLICIT, its distances to all cities.
    """
    keywords, sections = _contents(path, kinds)
    is_explicit = keywords.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    needed = ("DIMENSION", "EDGE_WEIGHT_TYPE", *(("EDGE_WEIGHT_FORMAT", _WEIGHTS) if is_explicit else (_CITIES,)))
    if missing := [name for name in needed if name not in keywords]:
        raise InputError(f"{path} is not a whole TSPLIB file: it has no {' and no '.join(missing)}.")
    if not re.fullmatch("[0-9]{1,9}", dimension := keywords["DIMENSION"]):
        raise InputError(f"{path}: DIMENSION is {dimension!r:.80}, but must be a whole number.")
    if is_explicit:
        return _matrix(sections[_WEIGHTS], int(dimension), keywords["EDGE_WEIGHT_FORMAT"], path), "EXPLICIT"
    if _WEIGHTS in sections:
        raise InputError(f"{path} has an {_WEIGHTS}, so its EDGE_WEIGHT_TYPE must be EXPLICIT.")
    if len(cities := _coordinates(sections[_CITIES])) != int(dimension):
        raise InputError(f"{path}: DIMENSION is {dimension!r}, but {len(cities)} cities follow.")
    return cities, keywords["EDGE_WEIGHT_TYPE"]


def _contents(path: Path, kinds: Collection[str]) -> tuple[dict[str, str], dict[str, Section]]:
    handled = {
        "TYPE": ["TSP"],
        "EDGE_WEIGHT_TYPE": kinds,
        "EDGE_WEIGHT_FORMAT": ["FUNCTION", "FULL_MATRIX", *_TRIANGLES],
        "NODE_COORD_TYPE": ["TWOD_COORDS", "NO_COORDS"],
    }
    keywords: dict[str, str] = {}
    sections: dict[str, Section] = {}
    name = ""
    for number, line in lines_of(path).items():
        place = f"{path}, line {number}"
        if not (keyword := _KEYWORD.fullmatch(line)):
            if name not in _SECTIONS:
                raise InputError(f"{place}: {line!r:.80} is no keyword, and stands outside a section.")
            sections[name][place] = line
            continue
        name, value = keyword[1].upper(), keyword[2].upper()
        if name not in (*handled, *_SECTIONS, *_FREE_KEYWORDS, "DIMENSION"):
            raise InputError(
                f"{place}: {name} is not handled, only a plain tour through all cities. Leave the file out."
            )
        # A remark may follow the first word.
        if name in handled and (value := re.split(r"[\s(]", value)[0]) not in handled[name]:
            raise InputError(f"{place}: {name} {value} is not handled, only {', '.join(handled[name])}.")
        if name in keywords and name not in (*_FREE_KEYWORDS, "TYPE"):
            raise InputError(f"{place}: {name} comes a second time. Give each instance a file of its own.")
        keywords[name] = value
        if name in _SECTIONS:
            sections[name] = {place: value} if value else {}
    return keywords, sections


def _coordinates(section: Section) -> NDArray[np.float64]:
    """In the order of the cities' numbers."""
    cities: dict[float, list[float]] = {}
    for place, line in section.items():
        city, *point = numbers_on(line, place)
        if len(point) != 2 or city % 1:
            raise InputError(f"{place}: {line!r:.80} must be a city's number, its x and its y.")
        if cities.setdefault(city, point) is not point:
            raise InputError(f"{place}: city {city:.0f} comes a second time.")
    return np.array([cities[city] for city in sorted(cities)])


def _matrix(section: Section, size: int, layout: str, path: Path) -> NDArray[np.float64]:
    if layout == "FUNCTION":
        raise InputError(f"{path}: EXPLICIT distances need a matrix's EDGE_WEIGHT_FORMAT, and not FUNCTION.")
    weights = [weight for place, line in section.items() for weight in numbers_on(line, place)]
    expected = size * size if layout == "FULL_MATRIX" else size * (size + (1 if "DIAG" in layout else -1)) // 2
    if len(weights) != expected:
        raise InputError(f"{path}: {layout} of {size} cities has {expected:,} distances, but {len(weights):,} follow.")
    if layout == "FULL_MATRIX":
        return np.reshape(weights, (size, size))
    triangle, offset = _TRIANGLES[layout]
    matrix, (rows, columns) = np.zeros((size, size)), triangle(size, offset)
    matrix[rows, columns] = matrix[columns, rows] = weights
    return matrix
