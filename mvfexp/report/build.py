"""Write the report of any `Results`. The same runs give the same bytes."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mvfexp.errors import InputError, warn
from mvfexp.report.exports import to_csv
from mvfexp.report.figures import figures
from mvfexp.report.findings import Findings
from mvfexp.report.iohanalyzer import iohanalyzer_files
from mvfexp.report.latex import figure_as_latex, latex_warning, table_as_latex
from mvfexp.report.output import Output
from mvfexp.report.page import Picture, render_page
from mvfexp.report.plots.lettering import font_warning
from mvfexp.report.plots.sheet import house_style
from mvfexp.report.tables import running_times_in_full, tables
from mvfexp.stats.answer import Answer
from mvfexp.stats.anytime import History, histories
from mvfexp.stats.trends import dependences
from mvfexp.study.manifest import REPORT_NAME, write_whole
from mvfexp.study.results import Results

# IOHanalyzer wants two files and a folder for each variant on each instance, which take 12 kB of disk however little
# they hold. Past this many such pairs they go into one archive.
MOST_LOOSE_PAIRS = 5000


@dataclass(frozen=True)
class Report:
    path: Path
    verdict: str
    answer: Answer


def write_report(results: Results, folder: str | os.PathLike[str] | None = None) -> Report:
    """Write `report.html`, `figures/`, `tables/` and `iohanalyzer/` into the folder, by default the study's own."""
    if results.runs.empty:
        raise InputError(f"{results.name} holds no run yet, so there is nothing to report. Run: {results.command}")
    if (target := results.folder if folder is None else folder) is None:
        raise InputError('These results have no folder of their own. Name one for the report: results.report("out").')
    try:
        Path(target).mkdir(parents=True, exist_ok=True)
        return _write(Findings(results), Output(Path(target)))
    except OSError as error:
        raise InputError(f"The report cannot be written to {target}: {error}.") from error


def _write(findings: Findings, output: Output) -> Report:
    _read_and_export_traces(findings, output)
    where = dependences(findings, findings.groups[: len(findings.drawn_groups)])

    pictures = {}
    with house_style():
        for figure in figures(findings, where):
            output.write(f"figures/{figure.name}.pdf", figure.sheet.render("pdf"))
            output.write(f"figures/{figure.name}.tex", figure_as_latex(figure.name, figure.caption))
            output.write(f"figures/{figure.name}.csv", to_csv(figure.numbers))
            pictures[figure.name] = Picture.of(figure)

    shown = list(tables(findings, where))
    for table in shown:
        output.write(f"tables/{table.name}.csv", to_csv(table.frame))
        output.write(f"tables/{table.name}.tex", table_as_latex(table))
    output.write("tables/runs.csv", to_csv(findings.runs))
    if findings.anytime:
        output.write("tables/running_times.csv", to_csv(running_times_in_full(findings)))
    output.remove_outdated()

    if untypeset := latex_warning(" ".join([*findings.variants, *findings.instances])):
        warn(untypeset)
    warnings = list(filter(None, [font_warning(" ".join(findings.variants)), untypeset]))
    write_whole(output.folder / REPORT_NAME, render_page(findings, where, pictures, shown, warnings))
    return Report(output.folder / REPORT_NAME, findings.answer.text, findings.answer)


def _read_and_export_traces(findings: Findings, output: Output) -> None:
    """One pass over the traces serves the anytime measures and the export."""
    runs = findings.runs
    if "evaluations" not in findings.anytime:  # no run finished
        return

    def entered() -> Iterator[History]:
        for row, history in enumerate(histories(findings.results, runs["run_id"].tolist())):
            findings.enter(row, history)
            yield history

    files = iohanalyzer_files(runs, entered(), findings.anytime["evaluations"].spent, findings.results.name)
    if runs.groupby(["variant", "instance"]).ngroups > MOST_LOOSE_PAIRS:
        output.write_archive("iohanalyzer/iohanalyzer.zip", files)
    else:
        for name, text in files:
            output.write(f"iohanalyzer/{name}", text)
