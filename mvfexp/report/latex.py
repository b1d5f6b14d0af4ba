"""Tables and figures as LaTeX that compiles with pdfLaTeX. TeX itself shrinks a table that is wider than the text."""

import re
import textwrap
import unicodedata
from functools import lru_cache

import pandas as pd

from mvfexp.report.blocks import Shown, Table, shortened

# A larger table is set in blocks, one below another, each with the columns that name the rows.
LINES_IN_A_BLOCK = 45
COLUMNS_IN_A_BLOCK = 6
# Longer text takes several lines. In characters.
LONGEST_LINE = 32
LONGEST_TEXT = 200

_FITTED = r"""\begingroup\footnotesize\setlength{\tabcolsep}{3pt}\sbox0{%%
%s}%%
\noindent\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else\usebox0\fi
\par\endgroup
"""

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


def table_as_latex(table: Table) -> str:
    """`tabular`s to put in a float of one's own."""
    shown = table.shown()
    keys, others, rows = shown[: table.keys], shown[table.keys :], len(shown[0].cells)
    longest = max((len(cell) for column in shown if column.values is None for cell in column.cells), default=0)
    height = LINES_IN_A_BLOCK // (1 + min(longest, LONGEST_TEXT) // LONGEST_LINE)
    width = len(others) if len(others) < 2 * COLUMNS_IN_A_BLOCK else COLUMNS_IN_A_BLOCK
    body = "\\medskip\n".join(
        _FITTED % _tabular([*keys, *others[left : left + width]], slice(top, top + height))
        for left in range(0, len(others), width)
        for top in range(0, rows, height)
    )
    if rows < len(table.frame):
        body += f"The first {rows} of {len(table.frame):,} rows; the CSV file has them all.\\par\n"
    head = ["% " + " ".join(table.caption.split()), r"% Needs \usepackage{booktabs,graphicx}"]
    return "\n".join([*head, *_definitions(body), body])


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
    return f"pdfLaTeX cannot typeset {lacking}, so the LaTeX files print their codes. {advice}" if lacking else ""


def escaped(text: str) -> str:
    """pandas escapes only ASCII, and pdfLaTeX stops at a Greek letter."""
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
    return [_UNKNOWN_DEFAULT] if _UNKNOWN in body else []


def _tabular(columns: list[Shown], rows: slice) -> str:
    cells = [list(map(_text if column.values is None else _number, column.cells[rows])) for column in columns]
    frame = pd.DataFrame(zip(*cells, strict=True), columns=[_heading(column) for column in columns])
    sides = "".join("l" if column.values is None else "r" for column in columns)
    return frame.style.hide().to_latex(column_format=sides, hrules=True).strip()


def _heading(column: Shown) -> str:
    lines = textwrap.wrap(shortened(column.heading, LONGEST_TEXT), LONGEST_LINE // 2)
    return _stacked(lines, "l" if column.values is None else "r", "b")


def _text(cell: str) -> str:
    return _stacked(textwrap.wrap(shortened(cell, LONGEST_TEXT), LONGEST_LINE), "l", "t")


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    text = r"\\".join(map(escaped, lines))
    return text if len(lines) < 2 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _number(cell: str) -> str:
    powers = re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", escaped(cell))
    return re.sub(r"(?<!\^\{)-", "$-$", powers)
