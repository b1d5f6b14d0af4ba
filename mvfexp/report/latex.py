"""Tables and figures as LaTeX that compiles with pdfLaTeX and fits the text width of a plain `article`.

A table that would be wider is set in blocks of columns, one below another, each with the columns that name the rows.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mvfexp.report.exports import Shown, Table
from mvfexp.report.wrapping import wrapped

# In points. The type's size is fixed, so that these hold in any document.
TEXT_WIDTH = 345
TYPE_SIZE = 8
PADDING = 3
WIDEST_TEXT = 125
NARROWEST_HEADING = 44

LINES_ON_A_PAGE = 50
MOST_ROWS = 250

# No less than the widths in Computer Modern at 8 pt. Any other character counts as 0.9.
_EMS = {" .,:;'![]filj_": 0.36, "rst()": 0.42, "cez": 0.48, "0123456789ago/": 0.54, "bdhknpquvxy": 0.6, "WM—…ÆŒ→∞": 1.1}

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon"
_SYMBOLS = {
    **{chr(code): name for code, name in enumerate(f"{_GREEK} phi chi psi omega".split(), ord("α")) if name != "o"},
    **dict(zip("ΓΔΘΛΞΠ", ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi"], strict=True)),
    **dict(zip("ΣΥΦΨΩ", ["Sigma", "Upsilon", "Phi", "Psi", "Omega"], strict=True)),
    "∞": "infty",
    "√": "surd",
    "·": "cdot",
    "×": "times",
    "±": "pm",
    "≤": "leq",
    "≥": "geq",
    "→": "to",
    "µ": "mu",
}
_LETTERS = dict(zip("ßæÆœŒøØłŁ…", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "dots"], strict=True))
_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After the `\\` that ends a row, LaTeX would read these as its options.
    **{character: "{" + character + "}" for character in "[]*"},
    **{character: f"$\\{name}$" for character, name in _SYMBOLS.items()},
    **{character: f"\\{name}{{}}" for character, name in _LETTERS.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "ο": "o",
}
# LaTeX's accent for each of Unicode's combining marks.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_LETTER_WITH_MARKS = re.compile(r".[\u0300-\u036f]*", re.DOTALL)
# pdfLaTeX has no glyph for most of Unicode. A document with a font for it defines this command itself, as #2.
_UNKNOWN = r"\mvfchar"
_UNKNOWN_DEFAULT = r"\providecommand{\mvfchar}[2]{[U+#1]}%"


class _Column(NamedTuple):
    """The heading and then the cells, each as its lines."""

    cells: list[list[str]]
    numeric: bool
    width: float


def table_as_latex(table: Table) -> str:
    """`tabular`s to put in a float of one's own, or `longtable`s if they would not fit on a page."""
    shown = table.shown(MOST_ROWS)
    others = [_set(column, WIDEST_TEXT) for column in shown[table.keys :]]
    room = (TEXT_WIDTH - max(column.width for column in others)) / table.keys - 2 * PADDING
    blocks = list(_blocks([_set(column, min(room, WIDEST_TEXT)) for column in shown[: table.keys]], others))
    lines = sum(max(map(len, row)) for block in blocks for row in _rows(block)) + 2 * len(blocks)
    environment = "longtable" if lines > LINES_ON_A_PAGE else "tabular"
    body = "\\par\\medskip\n".join(_environment(block, environment) for block in blocks)
    if len(table.frame) > MOST_ROWS:
        body += f"\\par The first {MOST_ROWS} of {len(table.frame):,} rows; the CSV file has them all.\n"
    head = [
        "% " + " ".join(table.caption.split()),
        "% Needs \\usepackage{booktabs" + ",longtable" * (environment == "longtable") + "}",
    ]
    setting = rf"\fontsize{{{TYPE_SIZE}}}{{{TYPE_SIZE + 2}}}\selectfont\setlength{{\tabcolsep}}{{{PADDING}pt}}%"
    return "\n".join([*head, *_definitions(body), r"\begingroup" + setting, body + r"\par\endgroup", ""])


def figure_as_latex(name: str, caption: str) -> str:
    """A float for a document that stands beside the folder `figures`."""
    words = escaped(caption)
    picture = rf"\includegraphics[width=\linewidth,height=0.75\textheight,keepaspectratio]{{figures/{name}.pdf}}"
    float_ = [
        r"\begin{figure}",
        r"\centering",
        picture,
        rf"\caption{{{words}}}",
        rf"\label{{fig:{name}}}",
        r"\end{figure}",
    ]
    return "\n".join([r"% Needs \usepackage{graphicx}", *_definitions(words), *float_, ""])


def latex_warning(text: str) -> str:
    """Empty if pdfLaTeX can typeset every character."""
    lacking = "".join(sorted(each for each in set(_letters(text)) if _UNKNOWN in _escaped_letter(each)))
    advice = r"With XeLaTeX or LuaLaTeX and a font that has them, define \newcommand{\mvfchar}[2]{#2}."
    return f"pdfLaTeX cannot typeset {lacking}, so the LaTeX files print their codes. {advice}" * bool(lacking)


def escaped(text: str) -> str:
    return "".join(map(_escaped_letter, _letters(text)))


def _letters(text: str) -> list[str]:
    return _LETTER_WITH_MARKS.findall(unicodedata.normalize("NFC", text))


@lru_cache(maxsize=4096)
def _escaped_letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isascii():
        return letter if letter.isprintable() else " "
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(f"{_UNKNOWN}{{{ord(each):04X}}}{{{each}}}" for each in letter)


def _definitions(body: str) -> list[str]:
    return [_UNKNOWN_DEFAULT] * (_UNKNOWN in body)


def _width(text: str) -> float:
    """In points, and no less than Computer Modern needs."""
    return TYPE_SIZE * sum(map(_ems, text))


@lru_cache(maxsize=4096)
def _ems(character: str) -> float:
    if _UNKNOWN in _escaped_letter(character):
        return 6.0
    return next((ems for characters, ems in _EMS.items() if character in characters), 0.9)


def _set(column: Shown, widest: float) -> _Column:
    numeric = column.values is not None
    if numeric:
        # An exponent is set as a power of ten, which is wider.
        cells = [[cell] for cell in column.cells]
        width = max(_width(cell) + 1.8 * TYPE_SIZE * cell.count("e") for cell in column.cells)
    else:
        cells = [wrapped(cell, lambda line: _width(line) <= widest) for cell in column.cells]
        width = max(_width(line) for cell in cells for line in cell)
    longest_word = max(map(_width, re.split(r"(?<=[ _])", column.heading)))
    room = min(widest, max(width, longest_word, NARROWEST_HEADING))
    heading = wrapped(column.heading, lambda line: _width(line) <= room)
    return _Column([heading, *cells], numeric, max(width, *map(_width, heading)) + 2 * PADDING)


def _blocks(keys: list[_Column], others: list[_Column]) -> Iterator[list[_Column]]:
    block = list(keys)
    for column in others:
        if len(block) > len(keys) and sum(each.width for each in [*block, column]) > TEXT_WIDTH:
            yield block
            block = list(keys)
        block.append(column)
    yield block


def _rows(block: list[_Column]) -> Iterator[tuple[list[str], ...]]:
    return zip(*(column.cells for column in block), strict=True)


def _environment(block: list[_Column], environment: str) -> str:
    sides = ["r" if column.numeric else "l" for column in block]
    headings, *rows = _rows(block)
    heading = " & ".join(_stacked(lines, side, "b") for lines, side in zip(headings, sides, strict=True))
    body = (
        " & ".join(
            _number(lines[0]) if side == "r" else _stacked(lines, side, "t")
            for lines, side in zip(row, sides, strict=True)
        )
        for row in rows
    )
    return "\n".join(
        [
            r"\noindent" * (environment == "tabular") + f"\\begin{{{environment}}}{{{''.join(sides)}}}",
            r"\toprule",
            heading + r" \\",
            r"\midrule" + r"\endhead" * (environment == "longtable"),
            *(row + r" \\" for row in body),
            r"\bottomrule",
            f"\\end{{{environment}}}\n",
        ]
    )


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    text = r"\\".join(map(escaped, lines))
    return text if len(lines) == 1 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _number(cell: str) -> str:
    powers = re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", escaped(cell))
    return re.sub(r"(?<!\^\{)-", "$-$", powers)
