"""`report.html`: one file with its figures inside, which loads nothing. Its size does not grow with the study."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from mvfexp.formats import counted, percent, target
from mvfexp.report import markup
from mvfexp.report.exports import Table
from mvfexp.report.figures import Figure
from mvfexp.report.findings import UNITS, Findings
from mvfexp.report.terms import CHOICES, PIVOTING, TERMS
from mvfexp.report.why import has_an_order, work_in_words
from mvfexp.stats.anytime import TARGETS
from mvfexp.stats.trends import Dependence, in_words

# A longer table is cut on the page. The table of 200 instances by 20 variants is not.
MOST_CELLS = 4200
MOST_ROWS = 250


class Picture(NamedTuple):
    """What the page keeps of a figure."""

    caption: str
    cells: list[Markup]
    key: dict[str, Markup]

    @classmethod
    def of(cls, figure: Figure) -> "Picture":
        cells = [
            markup.inline_svg(svg, f"{figure.name}{place}") for place, svg in enumerate(figure.sheet.render_cells())
        ]
        return cls(figure.caption, cells, {name: markup.sample(style) for name, style in figure.sheet.key.items()})


class Cells(NamedTuple):
    """What the page shows of a table: (heading, is numeric) by column, and its rows as HTML."""

    caption: str
    headings: list[tuple[str, bool]]
    rows: list[Markup]
    rows_in_all: int

    @classmethod
    def of(cls, table: Table) -> "Cells":
        shown = table.shown(min(MOST_ROWS, max(10, MOST_CELLS // len(table.columns))))
        columns = [
            [_number_cell(cell, value) for cell, value in zip(column.cells, column.values, strict=True)]
            if column.values is not None
            else list(map(_text_cell, column.cells))
            for column in shown
        ]
        headings = [(column.heading, column.values is not None) for column in shown]
        return cls(
            table.caption, headings, [Markup("".join(row)) for row in zip(*columns, strict=True)], len(table.frame)
        )


def render_page(
    findings: Findings,
    dependences: Sequence[Dependence],
    pictures: Mapping[str, Picture],
    tables: Sequence[Table],
    warnings: Sequence[str],
) -> str:
    results, answer, runs = findings.results, findings.answer, findings.runs
    pivoting, choices = (set(runs[group].astype(str)) if group in runs else set() for group in ("pivoting", "choice"))
    terms = [*TERMS, *(term for option, term in PIVOTING.items() if option in pivoting)]
    return fill_template(
        "page.html.jinja",
        name=results.name,
        command=results.command,
        versions=sorted(results.versions.items()),
        verdict=list(markup.verdict_html(answer.paragraphs, terms)),
        scope=_scope(findings),
        notes=list(dict.fromkeys([*results.notes, *answer.notes, *warnings])),
        terms=terms,
        choices={choice: meaning for choice, meaning in CHOICES.items() if choice in choices},
        metric=answer.metric,
        measures=findings.measures,
        efforts=sorted(findings.anytime, key=lambda effort: effort != findings.leading_effort),
        units=UNITS,
        has_an_order=has_an_order(findings, findings.drawn_groups[0]),
        by_gaps=findings.end_apart,
        where=[in_words(dependence, answer.metric) for dependence in dependences],
        why=list(filter(None, (work_in_words(findings, dependence.group) for dependence in dependences))),
        bounds=_bounds_in_words(tables),
        targets={kind: f"{target(targets[0])} to {target(targets[-1])}" for kind, targets in TARGETS.items()},
        pictures=pictures,
        tables={table.name: Cells.of(table) for table in tables},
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


def _text_cell(text: str) -> str:
    """A long name may break after an underscore."""
    return f'<td class="text"><span>{str(Markup.escape(text)).replace("_", "_<wbr>")}</span></td>'


def _number_cell(text: str, value: float) -> str:
    """A cell sorts by the number that it shows first. One that shows none says what it stands for."""
    return f"<td>{text}</td>" if not math.isinf(value) else f'<td data-value="{"-" * (value < 0)}Infinity">{text}</td>'


def _scope(findings: Findings) -> str:
    runs, unfinished, missing = findings.runs, len(findings.unfinished), findings.results.missing
    variants, instances, seeds = (counted(runs[noun].nunique(), noun) for noun in ("variant", "instance", "seed"))
    ending = f"{unfinished:,} failed or timed out" if unfinished else "none failed"
    scope = f"{counted(len(runs), 'run')} of {variants} on {instances} with {seeds}; {ending}."
    return scope + f" The study is incomplete, by {counted(missing, 'planned run')}." * (missing > 0)


def _bounds_in_words(tables: Sequence[Table]) -> str:
    for excess in (table.frame["excess"] for table in tables if table.name == "bounds"):
        return (
            f"On {counted(len(excess), 'instance')} a bound on J is certified. The optimum is at most "
            f"{percent(excess.median())} above the best known J on the median instance, "
            f"and {percent(excess.max())} on any."
        )
    return ""


def _resource(name: str) -> str:
    return files("mvfexp.report").joinpath("template", name).read_text(encoding="utf-8")
