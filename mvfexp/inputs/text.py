"""Bytes to text, text to numbers, and names to the options that they mean."""

import difflib
import json
import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError

MEGABYTE = 2**20
MAX_NAME_LENGTH = 200

PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?")
_OTHER_MARK = {".": ",", ",": "."}
# The typographic minus, and the full-width forms of East Asian keyboards.
_AS_ASCII = str.maketrans("−０１２３４５６７８９．，＋－", "-0123456789.,+-")
_LISTED_OPTIONS = 25
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1) if path.stat().st_size <= limit else None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if content is None or len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // MEGABYTE} MB for such a file.")
    return content


def decode(content: bytes, path: Path) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    # The first goes by the byte order mark or the zero bytes. A statistical guess can read a short file as Chinese.
    for encoding in (json.detect_encoding(content), "cp1252"):
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := content.decode(encoding)):
                return _unfenced(re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")))
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _unfenced(text: str) -> str:
    """Without the Markdown fence that was copied along with it. The lines keep their numbers."""
    opening = re.match(r"(\s*)```[\w-]*[ \t]*(?=\n)", text)
    if not opening or not (body := text[opening.end() :].rstrip()).endswith("\n```"):
        return text
    return opening[1] + body.removesuffix("```")


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves its writer to use, if it does."""
    text = _tidy(text)
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        is_repeated = text.count(grouped[2]) > 1
        return grouped[3] or (_OTHER_MARK.get(grouped[2]) if is_repeated else None)
    if PLAIN_NUMBER.fullmatch(text.replace(",", ".")):
        return next((mark for mark in ".," if mark in text), None)
    return None


def agreed_mark(numbers: Iterable[str], delimiter: str | None) -> tuple[str | None, bool]:
    """A table's decimal mark, and whether its numbers prove it. Without proof, programs pair semicolons with commas."""
    marks = set(map(decimal_mark, numbers)) - {None}
    if len(marks) == 1:
        return marks.pop(), True
    return None if marks else {";": ",", ",": "."}.get(delimiter or ""), False


def parse_number(text: str, mark: str | None = ".", *, is_proven: bool = False) -> float:
    """A number with a decimal point or comma.

    One like 1,234 is a decimal if `mark` is its mark. It is in thousands only if other numbers prove `mark`.
    """
    tidy = _tidy(text)
    if _THOUSANDS_OR_DECIMALS.fullmatch(tidy):
        whole, decimals = tidy[:-4], tidy[-3:]
        if tidy[-4] != mark and is_proven:
            return float(whole + decimals)
        if tidy[-4] != mark:
            raise InputError(f"{text} is ambiguous: write {whole}{decimals} or {whole}.{decimals}0")
    elif grouped := _GROUPED.fullmatch(tidy):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    if not PLAIN_NUMBER.fullmatch(tidy := tidy.replace(",", ".")):
        raise InputError(f"{shown(text)} is not a finite number")
    return float(tidy)


def is_number(cell: object) -> bool:
    try:
        parse_number(str(cell), is_proven=True)
    except InputError:
        return False
    return True


def _tidy(text: str) -> str:
    return " ".join(text.translate(_AS_ASCII).split())


def as_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{shown(value)} is not a number")
    # Through text, so that a huge integer becomes inf and does not overflow.
    number = parse_number(value) if isinstance(value, str) else float(str(value))
    return number + 0.0  # the sum turns -0.0 into 0.0


def as_truth(value: object) -> bool:
    if (word := find(value, _TRUTH)) is None:
        raise InputError(f"{shown(value)} must be true or false")
    return _TRUTH[word]


def fold(name: object) -> str:
    """The form in which names are compared: without case, and with spaces and hyphens as underscores."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(name)).strip().casefold())


def find(name: object, options: Collection[str]) -> str | None:
    """The one option that `name` spells, in any letter case."""
    if isinstance(name, str) and name in options:
        return name
    folded = fold(name)
    alike = [option for option in options if fold(option) == folded]
    return alike[0] if len(alike) == 1 else None


def match(name: object, options: Collection[str], kind: str, place: str) -> str:
    if (option := find(name, options)) is None:
        raise InputError(f"{place}: unknown {kind} {shown(name)}. {suggestion(name, options)}")
    return option


def closest(name: object, options: Collection[str]) -> str | None:
    by_fold = {fold(option): option for option in options}
    close = difflib.get_close_matches(fold(name)[:100], by_fold, n=1)
    return by_fold[close[0]] if close else None


def suggestion(name: object, options: Collection[str]) -> str:
    if close := closest(name, options):
        return f"Did you mean {close!r}?"
    listed = ", ".join(sorted(options)[:_LISTED_OPTIONS]) + (", …" if len(options) > _LISTED_OPTIONS else "")
    return f"The choices are: {listed}." if options else "There are none."


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = "an empty value" if value is None else repr(value)
    return text if len(text) <= 80 else f"{text[:77]}…"


def as_builtin(value: Any) -> Any:
    """A NumPy scalar as Python's own. A float is the decimal that it is within rounding of, as after `np.arange`."""
    if type(value).__module__ != "numpy" or getattr(value, "ndim", None) != 0:
        return value
    if value.dtype.kind in "MmV":  # a date or a duration could become a bare count of nanoseconds
        return value
    if value.dtype.kind != "f":
        return value.item()
    number = float(str(value))
    decimal = float(f"{number:.10g}")
    return decimal if math.isclose(number, decimal, rel_tol=1e-15) else number


def is_plain(value: object) -> bool:
    """Whether a YAML or JSON file could hold this value, and give it back as it is."""
    if type(value) is dict:
        return all(type(key) is str and is_plain(inner) for key, inner in value.items())
    if type(value) is list:
        return all(map(is_plain, value))
    return value is None or type(value) in (bool, int, float, str)
