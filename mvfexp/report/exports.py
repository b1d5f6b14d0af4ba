"""A table, and its text as CSV and as booktabs LaTeX. In both, a name that a user chose stays text."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pandas as pd

from mvfexp.report.formats import Format, number

ROWS_ON_A_PAGE = 40
FORMULA_START = re.compile(r"\s*[=+@]|\s*-.|[\t\r]", re.DOTALL)
LATEX_ESCAPES = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        # After the `\\` that ends a row, LaTeX would read these as its options.
        **{character: "{" + character + "}" for character in "[]*"},
        **dict.fromkeys("\t\r\n", " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "∞": r"$\infty$",
    }
)


@dataclass(frozen=True)
class Column:
    """How a column is shown to a reader. An interval's ends are the frame's `…_low` and `…_high`."""

    heading: str
    write: Format = number
    interval: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    frame: pd.DataFrame
    columns: dict[str, Column] = field(default_factory=dict)
    upright: bool = False  # the headings of numbers stand on end, so that many columns fit

    def shown(self) -> pd.DataFrame:
        """The cells as a reader sees them, under their headings."""
        shown = {name: self._cells(name) for name in self._shown_names()}
        headings = [self.columns[name].heading if name in self.columns else name for name in shown]
        return pd.DataFrame(shown).set_axis(headings, axis=1)

    def numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(self.frame[name]) for name in self._shown_names()]

    def _shown_names(self) -> list[str]:
        ends = {name + end for name, column in self.columns.items() if column.interval for end in ("_low", "_high")}
        return [name for name in self.frame.columns if name not in ends]

    def _cells(self, name: str) -> list[str]:
        if name not in self.columns or not pd.api.types.is_numeric_dtype(self.frame[name]):
            return ["" if pd.isna(value) else str(value) for value in self.frame[name]]
        write = self.columns[name].write
        cells = [write(value) for value in self.frame[name].astype(float)]
        if not self.columns[name].interval:
            return cells
        with_ends = zip(cells, self.frame[f"{name}_low"], self.frame[f"{name}_high"], strict=True)
        return [cell if pd.isna(low) else f"{cell} [{write(low)}, {write(high)}]" for cell, low, high in with_ends]


def to_csv(frame: pd.DataFrame) -> str:
    """The numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = frame.select_dtypes(exclude=["number", "bool"])
    safe = frame.copy()
    for name in text:
        safe[name] = text[name].astype(object).map(_not_a_formula)
    return safe.rename(columns=_not_a_formula).to_csv(index=False, lineterminator="\r\n")


def to_latex(table: Table) -> str:
    """A `tabular` to put in a float of one's own, or a `longtable` if it would not fit on a page."""
    shown, numeric = table.shown(), table.numeric()
    long = len(shown) > ROWS_ON_A_PAGE
    environment = "longtable" if long else "tabular"
    lines = [
        "% " + " ".join(table.caption.split()),
        "% Needs \\usepackage{booktabs" + ",longtable" * long + "}" + "; graphicx turns the headings" * table.upright,
        *[r"\providecommand{\rotatebox}[2]{#2}%"] * table.upright,
        f"\\begin{{{environment}}}{{{''.join('r' if is_number else 'l' for is_number in numeric)}}}",
        r"\toprule",
        _latex_row(shown.columns, numeric, _turned if table.upright else str),
        r"\midrule" + r"\endhead" * long,
        *(_latex_row(row, numeric, _latex_numbers) for row in shown.itertuples(index=False)),
        r"\bottomrule",
        f"\\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def _not_a_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) else cell


def _latex_row(cells: Iterable[str], numeric: list[bool], if_numeric: Callable[[str], str]) -> str:
    escaped = (cell.translate(LATEX_ESCAPES) for cell in cells)
    typeset = (if_numeric(cell) if is_number else cell for cell, is_number in zip(escaped, numeric, strict=True))
    return " & ".join(typeset) + r" \\"


def _turned(cell: str) -> str:
    return rf"\rotatebox{{90}}{{{cell}}}"


def _latex_numbers(cell: str) -> str:
    powers = re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", cell)
    return re.sub(r"(?<!\^\{)-", "$-$", powers)
