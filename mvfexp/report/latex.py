"""Tables and figures as LaTeX that compiles with pdfLaTeX. TeX itself shrinks a table that is wider than the text."""

import math
import re
import unicodedata
from itertools import groupby

from mvfexp.report.elements import Shown, Table, shortened

# A larger table is set in blocks, one below another, each with the columns that name the rows.
LINES_IN_A_BLOCK = 45
# In characters. An article's line holds about 82 of this size, so a block of the full width shrinks by a fifth.
WIDEST_BLOCK = 104
BETWEEN_COLUMNS = 1.5
# Longer text takes several lines.
LONGEST_LINE = 32
LONGEST_TEXT = 200
# A table for a paper that is longer still is cut as the page cuts it.
MOST_PRINTED_ROWS = 1000

_FITTED = r"""\begingroup\footnotesize\setlength{\tabcolsep}{%dpt}\sbox0{%%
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
    "†": "dagger",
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
    """`tabular`s to put in a float of one's own. Outside a float, a page may end between any two of them."""
    shown = table.shown(whole=table.data is not None and len(table.frame) <= MOST_PRINTED_ROWS)
    keys, others, rows = shown[: table.keys], shown[table.keys :], len(shown[0].cells)
    lines = max(
        (len(_lines(cell, LONGEST_LINE)) for each in shown if each.values is None for cell in each.cells), default=1
    )
    height = math.ceil(rows / math.ceil(rows / (LINES_IN_A_BLOCK // max(lines, 1)))) if rows else 1
    # A name is broken at its underscores only in a table that is short of room.
    is_tight = _width(shown, is_tight=False) > 0.78 * WIDEST_BLOCK
    body = "\\medskip\n".join(
        _FITTED
        % (3 if is_tight else 5, _tabular([*keys, *own], range(rows)[top : top + height], table.has_total, is_tight))
        for own in _side_by_side(others, WIDEST_BLOCK - _width(keys, is_tight), is_tight)
        for top in range(0, rows, height)
    )
    if note := " ".join([table.cut_in_words if rows < len(table.frame) else "", table.footnote]).strip():
        body += f"\\nobreak\\smallskip{{\\footnotesize\\noindent {escaped(note)}\\par}}\n"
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
    return "".join(map(_escaped_letter, text if text.isascii() else _letters(text)))


def _letters(text: str) -> list[str]:
    return _LETTER_WITH_MARKS.findall(unicodedata.normalize("NFC", text))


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


def _side_by_side(columns: list[Shown], room: float, is_tight: bool) -> list[list[Shown]]:
    """The columns in as few blocks as fit the room, of about one width. Those under one heading stay together."""
    parts: list[list[Shown]] = []
    for group, own in _by_group(columns):
        parts += [own] if group and _width(own, is_tight) <= room else [[column] for column in own]

    def filled(limit: float) -> list[list[Shown]]:
        blocks: list[list[Shown]] = [[]]
        for part in parts:
            if blocks[-1] and _width([*blocks[-1], *part], is_tight) > limit:
                blocks.append([])
            blocks[-1] += part
        return blocks

    fewest = filled(room)
    narrower = (filled(share * room) for share in (0.6, 0.7, 0.8, 0.9) if len(fewest) > 1)
    return next((blocks for blocks in narrower if len(blocks) == len(fewest)), fewest)


def _by_group(columns: list[Shown]) -> list[tuple[str, list[Shown]]]:
    return [(group, list(own)) for group, own in groupby(columns, lambda column: column.group)]


def _width(columns: list[Shown], is_tight: bool) -> float:
    """In characters."""
    return sum(
        max([*map(len, _heading_lines(column, is_tight)), _widest_cell(column)]) + BETWEEN_COLUMNS for column in columns
    )


def _widest_cell(column: Shown) -> int:
    return min(max(map(len, column.cells), default=0), LONGEST_LINE)


def _heading_lines(column: Shown, is_tight: bool) -> list[str]:
    return _lines(column.heading, max(_widest_cell(column), 5 if is_tight else 16), at_underscores=is_tight)


def _lines(text: str, length: int, *, at_underscores: bool = True) -> list[str]:
    """A line ends at a space or after an underscore. Only a word of over LONGEST_LINE letters is broken."""
    lines = [""]
    for word in shortened(text, LONGEST_TEXT).split():
        is_long = len(word) > (length if at_underscores else LONGEST_LINE)
        pieces = re.findall(rf"[^_]{{1,{LONGEST_LINE}}}_*|_+", word) if is_long else [word]
        for piece in [" " + pieces[0], *pieces[1:]]:
            if len(lines[-1].strip()) > 1 and len((lines[-1] + piece).strip()) > length:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _tabular(columns: list[Shown], rows: range, has_total: bool, is_tight: bool) -> str:
    sides = ["l" if column.values is None else "r" for column in columns]
    headings = [_stacked(_heading_lines(each, is_tight), side, "b") for each, side in zip(columns, sides, strict=True)]
    lines = [rf"\begin{{tabular}}{{{''.join(sides)}}}", r"\toprule", *_group_headings(columns, is_tight)]
    lines += [_row(headings), r"\midrule"]
    for row in rows:
        lines += [r"\midrule"] if has_total and row == len(columns[0].cells) - 1 else []
        lines.append(_row([_cell(column, row) for column in columns]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _group_headings(columns: list[Shown], is_tight: bool) -> list[str]:
    cells, rules, first = [], "", 1
    for group, own in _by_group(columns):
        words = _stacked(_lines(group, round(_width(own, is_tight))), "c", "b")
        cells.append(rf"\multicolumn{{{len(own)}}}{{c}}{{{words}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + len(own) - 1}}}" if group else ""
        first += len(own)
    return [_row(cells), rules] if rules else []


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(column: Shown, row: int) -> str:
    cell = column.cells[row]
    text = _stacked(_lines(cell, LONGEST_LINE), "l", "t") if column.values is None else _number(cell)
    if not column.bold[row]:
        return text
    return rf"\textbf{{\boldmath {text}}}" if "$" in text else rf"\textbf{{{text}}}"


def _stacked(lines: list[str], side: str, anchor: str) -> str:
    text = r"\\".join(map(escaped, lines))
    return text if len(lines) < 2 else rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


def _number(cell: str) -> str:
    with_minus_signs = re.sub(r"(?<!e)-", "−", cell)
    return re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", escaped(with_minus_signs))
