"""What the readers of the benchmarks' files share: a file's lines, and the numbers on them."""

import json
import math
from pathlib import Path

from mvfexp import InputError

MAX_MEGABYTES = 50


def lines_of(path: Path) -> dict[int, str]:
    """Those that are not blank, by their numbers."""
    if Path(path).stat().st_size > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path} is larger than the limit of {MAX_MEGABYTES} MB.")
    # This tells UTF-8 from UTF-16. Any other encoding differs from them in a comment at most.
    content = Path(path).read_bytes()
    text = content.decode(json.detect_encoding(content), errors="replace").rstrip("\x1a")
    return {number: line.strip() for number, line in enumerate(text.splitlines(), start=1) if line.strip()}


def numbers_on(line: str, place: str) -> list[float]:
    try:
        numbers = [float(word) for word in line.split()]
        if all(map(math.isfinite, numbers)):
            return numbers
    except ValueError:
        pass
    raise InputError(f"{place}: {line!r:.80} must be numbers with spaces between them, and with decimal points.")


def rows_of(path: Path, labels: tuple[str, ...] = ()) -> dict[int, list[float]]:
    """The numbers on each line, but for comments and for lines that begin with one of the `labels`."""
    lines = {at: line for at, line in lines_of(path).items() if not line.lower().startswith(("#", "%", *labels))}
    if not lines:
        raise InputError(f"{path} holds no numbers.")
    return {number: numbers_on(line, f"{path}, line {number}") for number, line in lines.items()}


def checked_size(name: str, size: object, least: int, most: int) -> int:
    if isinstance(size, bool) or not isinstance(size, int | float) or not least <= size <= most or size % 1:
        raise InputError(f"{name} = {size!r} must be a whole number from {least} to {most:,}.")
    return int(size)
