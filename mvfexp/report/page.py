"""`report.html`: one file with its figures inside, which loads nothing. Its size does not grow with the study."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import groupby
from typing import NamedTuple

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup, escape

from mvfexp.formats import counted
from mvfexp.report import markup, verdict
from mvfexp.report.adapter import Term
from mvfexp.report.elements import Figure, Shown, Table
from mvfexp.report.verdict import failures_in_words
from mvfexp.stats.judgement import Judgement


class PageFigure(NamedTuple):
    """What the page keeps of a figure."""

    name: str
    caption: str
    has_shares: bool
    cells: list[Markup]
    key: dict[str, Markup]

    @classmethod
    def of(cls, figure: Figure, *, themed: bool = True) -> "PageFigure":
        """`themed` if it is to follow the page's colours and fonts, and not a style of the user's."""
        documents = figure.sheet.render_cells(transparent=themed)
        cells = [markup.inline_svg(svg, f"{figure.name}{place}", themed=themed) for place, svg in enumerate(documents)]
        key = {name: markup.sample(style) for name, style in figure.sheet.key.items()}
        return cls(figure.name, figure.caption, figure.has_shares, cells, key)


class PageTable(NamedTuple):
    """What the page shows of a table: (heading, span) by group, (heading, is numeric) by column, and rows as HTML."""

    name: str
    caption: str
    has_shares: bool
    groups: list[tuple[str, int]]
    headings: list[tuple[Markup, bool]]
    rows: list[Markup]
    total: Markup | None
    cut: str

    @classmethod
    def of(cls, table: Table) -> "PageTable":
        """Texts that together name a row share its first cell, which stays in view on a narrow screen."""
        shown = table.shown()
        if table.keys > 1 and all(column.values is None for column in shown[: table.keys]):
            keys, shown = shown[: table.keys], shown[table.keys - 1 :]
            cells = ["\0".join(own) for own in zip(*(column.cells for column in keys), strict=True)]
            shown[0] = shown[0]._replace(heading=", ".join(column.heading for column in keys), cells=cells)
        groups = [(group, len(list(own))) for group, own in groupby(column.group for column in shown)]
        headings = [(Markup(_breakable(column.heading)), column.values is not None) for column in shown]
        rows = [Markup("".join(row)) for row in zip(*map(_column, shown), strict=True)]
        total = rows.pop() if table.has_total else None
        caption = f"{table.caption} {table.footnote}".strip()
        return cls(
            table.name,
            caption,
            table.has_shares,
            groups if len(groups) > 1 else [],
            headings,
            rows,
            total,
            table.cut_in_words,
        )


class PageFold(NamedTuple):
    title: str
    inside: list["OnPage"]


OnPage = str | PageFigure | PageTable | PageFold


def render_page(
    judgement: Judgement,
    terms: Sequence[Term],
    top: Sequence[OnPage],
    sections: Mapping[str, OnPage],
    warnings: Sequence[str],
) -> str:
    results = judgement.results
    return fill_template(
        "page.html.jinja",
        name=results.name,
        command=results.command,
        versions=sorted(results.versions.items()),
        verdict=list(markup.verdict_html(verdict.paragraphs(judgement), terms)),
        scope=_scope(judgement),
        notes=list(dict.fromkeys([*results.notes, *judgement.notes, *warnings])),
        terms=terms,
        top=top,
        sections=sections,
    )


def fill_template(template: str, **values: object) -> str:
    """With the style, the two themes and the script that all our pages share."""
    script = _resource("sort.js")
    environment = Environment(
        loader=FunctionLoader(_resource),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    page = environment.get_template(template).render(
        **values,
        light=Markup(markup.colour_variables(dark=False)),
        dark=Markup(markup.colour_variables(dark=True)),
        style=Markup(_resource("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.strip() + "\n"


def _column(column: Shown) -> list[str]:
    if column.values is None:
        return list(map(_text_cell, column.cells, column.bold))
    return list(map(_number_cell, column.cells, column.values, column.bold))


def _breakable(text: str) -> str:
    """A long name may break after an underscore."""
    return str(escape(text)).replace("_", "_<wbr>")


def _text_cell(text: str, is_bold: bool) -> str:
    spans = "".join(f"<span>{_strong(_breakable(line), is_bold)}</span>" for line in text.split("\0"))
    return f'<td class="text">{spans}</td>'


def _number_cell(text: str, value: float, is_bold: bool) -> str:
    """A cell sorts by the number that it begins with. One that begins with none says what it stands for.

    An interval is set apart, so that a narrow screen can put it on a line of its own.
    """
    number, bracket, ends = str(escape(text)).partition("[")
    content = _strong(number, is_bold) + (f'<span class="interval">[{ends}</span>' if bracket else "")
    if math.isinf(value) or text.startswith("<"):
        return f'<td data-value="{str(value).replace("inf", "Infinity")}">{content}</td>'
    return f"<td>{content}</td>"


def _strong(html: str, is_bold: bool) -> str:
    return f"<strong>{html}</strong>" if is_bold else html


def _scope(judgement: Judgement) -> str:
    runs = judgement.runs
    variants, instances, seeds = (counted(runs[noun].nunique(), noun) for noun in ("variant", "instance", "seed"))
    ending = failures_in_words(runs) or "none failed"
    return f"{counted(len(runs), 'run')} of {variants} on {instances} with {seeds}; {ending}."


def _resource(name: str) -> str:
    return files("mvfexp.report").joinpath("template", name).read_text(encoding="utf-8")
