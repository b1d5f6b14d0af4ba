"""The names of generated instances: `generated_7` for one, and `generated_1..50` for a range with both its ends."""

import re

from mvfexp.inputs.text import fold

_PATTERN = re.compile(r"generated_([0-9]{1,18})(?:\.\.([0-9]{1,18}))?")


def generated_name(first: int, last: int | None = None) -> str:
    return f"generated_{first}" if last is None else f"generated_{first}..{last}"


def generated_numbers(name: object) -> range | None:
    """The numbers that such a name stands for, or None for any other name."""
    found = _PATTERN.fullmatch(fold(name))
    return range(int(found[1]), int(found[2] or found[1]) + 1) if found else None
