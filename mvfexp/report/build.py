"""Write the report of a judgement. The same runs give the same bytes."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from mvfexp.errors import InputError, warn
from mvfexp.problem import gap
from mvfexp.report.adapter import adapter_for
from mvfexp.report.elements import Element, Figure, Fold, Table
from mvfexp.report.iohanalyzer import iohanalyzer_files
from mvfexp.report.latex import figure_as_latex, latex_warning, table_as_latex
from mvfexp.report.output import Output
from mvfexp.report.page import OnPage, PageFigure, PageFold, PageTable, render_page
from mvfexp.report.plots.lettering import font_warning
from mvfexp.report.plots.sheet import house_style
from mvfexp.report.sections import Sections
from mvfexp.report.tables import running_times_in_full
from mvfexp.stats.anytime import Anytime
from mvfexp.stats.histories import Histories, histories
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import SUBPROBLEMS
from mvfexp.study.manifest import REPORT_NAME, write_whole

# IOHanalyzer wants two files and a folder for each variant on each instance, which take 12 kB of disk however little
# they hold. Past this many such pairs they go into one archive.
MOST_LOOSE_PAIRS = 5000

_FORMULA_START = re.compile(r"\s*[=+@]|\s*-.|[\t\r]", re.DOTALL)


def write_report(judgement: Judgement, folder: Path, style: Any = None) -> Path:
    """Write `report.html`, `figures/`, `tables/` and `iohanalyzer/` into the folder. `style` is one of Matplotlib's."""
    try:
        with house_style(style):
            folder.mkdir(parents=True, exist_ok=True)
            _write(judgement, Output(folder), themed=style is None)
    except OSError as error:
        raise InputError(f"The report cannot be written to {folder}: {error}.") from error
    return folder / REPORT_NAME


def write_files(elements: Iterable[Element], output: Output, *, themed: bool = True) -> Iterator[OnPage]:
    """Write each figure's and table's files, and yield what the page keeps. Empty tables and folds are left out."""
    for element in elements:
        match element:
            case str():
                yield element
            case Figure():
                output.write(f"figures/{element.name}.pdf", element.sheet.render("pdf"))
                output.write(f"figures/{element.name}.tex", figure_as_latex(element.name, element.caption))
                _write_csv(output, f"figures/{element.name}.csv", element.numbers)
                yield PageFigure.of(element, themed=themed)
            case Table() if len(element.frame) and len(element.columns) > element.keys:
                _write_csv(
                    output, f"tables/{element.name}.csv", element.frame if element.data is None else element.data
                )
                output.write(f"tables/{element.name}.tex", table_as_latex(element))
                yield PageTable.of(element)
            case Fold() if inside := list(write_files(element.elements, output, themed=themed)):
                yield PageFold(element.title, inside)


def _write(judgement: Judgement, output: Output, *, themed: bool) -> None:
    adapter, anytimes = adapter_for(judgement.results), _read_and_export_traces(judgement, output)
    sections = Sections(judgement, adapter, anytimes)
    top = list(write_files(sections.top(), output, themed=themed))
    by_id = {key: own for key, fold in sections.by_id().items() for own in write_files([fold], output, themed=themed)}
    _write_csv(output, "tables/runs.csv", _with_stored_gaps(judgement))
    if anytimes:
        _write_csv(output, "tables/running_times.csv", running_times_in_full(anytimes))
    output.remove_outdated()

    if untypeset := latex_warning(
        " ".join([*judgement.variants, *judgement.instances, *map(str, judgement.results.published)])
    ):
        warn(untypeset)
    warnings = list(filter(None, [font_warning(" ".join(judgement.variants)), untypeset]))
    terms = [
        term
        for term in adapter.terms()
        if not (judgement.budget not in (None, SUBPROBLEMS) and term.word == "subproblem")
    ]
    write_whole(output.folder / REPORT_NAME, render_page(judgement, terms, top, by_id, warnings))


def _with_stored_gaps(judgement: Judgement) -> pd.DataFrame:
    """As in `results.runs`, even where the report gives gaps in the units of J."""
    runs = judgement.runs
    return runs.assign(gap=gap(runs["J"], runs["J_best_known"], judgement.results.problem.maximise))


def _read_and_export_traces(judgement: Judgement, output: Output) -> list[Anytime]:
    """One pass over the traces serves the anytime measures and the export."""
    if not judgement.efforts:  # no run finished
        return []
    runs, anytimes = judgement.runs, Anytime.in_each_effort(judgement)

    def entered() -> Iterator[Histories]:
        for some in histories(judgement.results, runs["run_id"].tolist()):
            for anytime in anytimes:
                anytime.enter(some)
            yield some

    files = iohanalyzer_files(judgement, entered())
    if runs.groupby(["variant", "instance"]).ngroups > MOST_LOOSE_PAIRS:
        output.write_archive("iohanalyzer/iohanalyzer.zip", files)
    else:
        for name, text in files:
            output.write(f"iohanalyzer/{name}", text)
    return [anytime for anytime in anytimes if anytime.known]


def _write_csv(output: Output, name: str, frame: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell

    def as_texts(cells: "pd.Series[Any]") -> "pd.Series[Any]":
        if pd.api.types.is_string_dtype(cells) and all(as_text(cell) is cell for cell in cells.unique()):
            return cells
        return cells if pd.api.types.is_numeric_dtype(cells) else cells.map(as_text)

    frame.apply(as_texts).rename(columns=as_text).to_csv(output.new_file(name), index=False, lineterminator="\r\n")
