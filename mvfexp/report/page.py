"""`report.html`: one file with its figures inside, which loads nothing. Its size does not grow with the study."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup, escape

from mvfexp.formats import counted
from mvfexp.report import markup, verdict
from mvfexp.report.adapter import Term
from mvfexp.report.blocks import Figure, Shown, Table
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import finished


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
    """What the page shows of a table: (heading, is numeric) by column, and its rows as HTML."""

    name: str
    caption: str
    has_shares: bool
    headings: list[tuple[str, bool]]
    rows: list[Markup]
    rows_in_all: int

    @classmethod
    def of(cls, table: Table) -> "PageTable":
        """Columns that together name a row share its first cell, which stays in view on a narrow screen."""
        shown = table.shown()
        stacked = shown[: table.keys] if table.keys > 1 else []
        headings = [(column.heading, column.values is not None) for column in shown[len(stacked) :]]
        columns = list(map(_column, shown[len(stacked) :]))
        if stacked:
            headings.insert(0, (", ".join(column.heading for column in stacked), False))
            columns.insert(0, list(map(_text_cell, *(column.cells for column in stacked))))
        rows = [Markup("".join(row)) for row in zip(*columns, strict=True)]
        return cls(table.name, table.caption, table.has_shares, headings, rows, len(table.frame))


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
    return list(
        map(_text_cell, column.cells) if column.values is None else map(_number_cell, column.cells, column.values)
    )


def _text_cell(*lines: str) -> str:
    """A long name may break after an underscore."""
    spans = "".join(f"<span>{str(escape(line)).replace('_', '_<wbr>')}</span>" for line in lines)
    return f'<td class="text">{spans}</td>'


def _number_cell(text: str, value: float) -> str:
    """A cell sorts by the number that it begins with. One that begins with none says what it stands for."""
    if math.isinf(value) or text.startswith("<"):
        return f'<td data-value="{str(value).replace("inf", "Infinity")}">{escape(text)}</td>'
    return f"<td>{text}</td>"


def _scope(judgement: Judgement) -> str:
    runs = judgement.runs
    variants, instances, seeds = (counted(runs[noun].nunique(), noun) for noun in ("variant", "instance", "seed"))
    unfinished = int((~finished(runs)).sum())
    ending = f"{unfinished:,} failed or timed out" if unfinished else "none failed"
    return f"{counted(len(runs), 'run')} of {variants} on {instances} with {seeds}; {ending}."


def _resource(name: str) -> str:
    return files("mvfexp.report").joinpath("template", name).read_text(encoding="utf-8")
