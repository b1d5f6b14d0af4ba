"""Break a label into lines of a given width, for figures and LaTeX alike."""

import re
from collections.abc import Callable

# Where a line may end, from the best place to the worst: after a space, after an underscore or the like, anywhere.
_PIECES = (re.compile(r"[^ ]+(?: /)? ?"), re.compile(r"[^ _=-]+[ _=-]*|[ _=-]+"), re.compile(r"."))


def wrapped(text: str, fits: Callable[[str], bool]) -> list[str]:
    """A word is broken only if it fills a line alone."""

    def pieces(part: str, level: int) -> list[str]:
        if fits(part.rstrip()) or level == len(_PIECES):
            return [part]
        return [piece for smaller in _PIECES[level].findall(part) for piece in pieces(smaller, level + 1)]

    lines = [""]
    for piece in pieces(" ".join(text.split()), 0):
        if lines[-1] and not fits((lines[-1] + piece).rstrip()):
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]
