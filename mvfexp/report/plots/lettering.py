"""The figures' fonts: how wide a label is in them, and what happens to a character that they lack."""

import re
from functools import cache
from pathlib import Path

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from mvfexp.errors import warn

# Both come with Matplotlib. The first matches Times, and is three times as quick to embed in a PDF.
FAMILIES = ("STIXGeneral", "DejaVu Sans")
FONT_SIZE = 9
SMALL = 8
POINTS_PER_INCH = 72
# Where a line may end, from the best place to the worst: after a space, after an underscore or the like, anywhere.
_PIECES = (re.compile(r"[^ ]+(?: /)? ?"), re.compile(r"[^ _=-]+[ _=-]*|[ _=-]+"), re.compile(r"."))


def text_width(text: str) -> float:
    """The width of the longest line in the style's font, in inches at FONT_SIZE."""
    path = font_manager.findfont(font_manager.FontProperties())
    widths = (sum(_advance(character, path) for character in line) for line in text.splitlines())
    return max(widths, default=0.0) * FONT_SIZE / POINTS_PER_INCH


def fitted(label: str, inches: float) -> str:
    """The label, on as many lines as it needs. A word is broken only if it fills a line alone."""

    def pieces(part: str, level: int) -> list[str]:
        if text_width(part.rstrip()) <= inches or level == len(_PIECES):
            return [part]
        return [piece for smaller in _PIECES[level].findall(part) for piece in pieces(smaller, level + 1)]

    lines = [""]
    for piece in pieces(" ".join(label.split()), 0):
        if lines[-1] and text_width((lines[-1] + piece).rstrip()) > inches:
            lines.append("")
        lines[-1] += piece
    return "\n".join(line.strip() for line in lines)


def find_fonts(figure: Figure) -> None:
    """Give each label an installed font that has its characters, and warn of those that no font has."""
    for label in figure.findobj(Text):
        # Matplotlib 3.11 would join the "fi" of "first", and embed the font a second time for that one glyph.
        if hasattr(label, "set_fontfeatures"):
            label.set_fontfeatures(["-liga"])
        if not (text := label.get_text()).isascii():
            label.set_fontfamily(
                list(dict.fromkeys([*rcParams["font.family"], *filter(None, map(_family_with, text))]))
            )
            if complaint := font_warning(text):
                warn(complaint)


def font_warning(text: str) -> str:
    """Empty if every character can be drawn."""
    lacking = "".join(sorted(each for each in set(text) if not each.isascii() and not _family_with(each)))
    advice = "Install a TrueType font that has them (for Chinese and Japanese, Debian's fonts-droid-fallback)."
    return (
        f"No installed font has the characters {lacking}, so PDF and PNG figures show boxes. {advice}"
        if lacking
        else ""
    )


@cache
def _advance(character: str, path: str) -> float:
    """In ems. A character from another font is given a generous width."""
    font = _font(path)
    if not font.get_char_index(ord(character)):
        return 1.1
    font.set_size(100, POINTS_PER_INCH)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 100


@cache
def _font(path: str) -> FT2Font:
    """A font of our own to measure with, since the size of a shared one is its user's to set."""
    return FT2Font(path)


@cache
def _family_with(character: str) -> str | None:
    for family in FAMILIES:
        if _font(font_manager.findfont(font_manager.FontProperties(family=[family]))).get_char_index(ord(character)):
            return family
    for path in _installed():
        try:
            font = FT2Font(path)
            # Bitmap and PostScript outlines cannot be embedded as TrueType.
            if font.get_char_index(ord(character)) and font.scalable and not font.num_fixed_sizes:
                font_manager.fontManager.addfont(path)
                return font.family_name
        except (OSError, RuntimeError):  # a font file that FreeType cannot read
            continue
    return None


@cache
def _installed() -> list[str]:
    """Asked of the system, because Matplotlib's own list misses a font installed after its first use."""
    return sorted(path for path in font_manager.findSystemFonts() if Path(path).suffix.lower() == ".ttf")
