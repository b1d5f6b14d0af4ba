"""Write a study's report into its folder, from the stored runs alone. The same runs give the same bytes."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from mvfexp.errors import InputError
from mvfexp.report.answer import answer
from mvfexp.report.exports import to_csv, to_latex
from mvfexp.report.figures import figures
from mvfexp.report.findings import analyse
from mvfexp.report.iohanalyzer import iohanalyzer_files
from mvfexp.report.page import Picture, inline_svg, render_page
from mvfexp.report.plots.sheet import house_style
from mvfexp.report.tables import running_times_in_full, tables
from mvfexp.study.manifest import REPORT_NAME, write_whole
from mvfexp.study.results import Results

# Lists what a report wrote, so that the next one can remove what is out of date and leave the user's own files.
INVENTORY = ".report_files"
SUBFOLDERS = ("figures", "tables", "iohanalyzer")


@dataclass(frozen=True)
class Report:
    path: Path
    verdict: str


def write_report(results: Results) -> Report:
    """Write `report.html`, and beside it `figures/`, `tables/` and `iohanalyzer/`."""
    if results.runs.empty:
        raise InputError(f"{results.folder} holds no run yet, so there is nothing to report. Run: {results.command}")
    try:
        return _write(results)
    except OSError as error:
        raise InputError(f"The report cannot be written to {results.folder}: {error}.") from error


def _write(results: Results) -> Report:
    findings = analyse(results)
    paragraphs, shown = answer(results).text.split("\n\n"), list(tables(findings))
    written: list[str] = []

    def save(name: str, content: bytes) -> None:
        (results.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (results.folder / name).write_bytes(content)
        written.append(name)

    pictures = {}
    with house_style():
        for figure in figures(findings, results):
            sheet = figure.draw()
            pictures[figure.name] = Picture(figure.caption, inline_svg(sheet.render("svg"), figure.name))
            save(f"figures/{figure.name}.pdf", sheet.render("pdf"))
    for table in shown:
        save(f"tables/{table.name}.csv", to_csv(table.frame).encode())
        save(f"tables/{table.name}.tex", to_latex(table).encode())
    save("tables/runs.csv", to_csv(findings.runs).encode())
    save("tables/running_times.csv", to_csv(running_times_in_full(findings)).encode())
    for name, text in iohanalyzer_files(findings, results.name):
        save(f"iohanalyzer/{name}", text.encode())

    _remove_all_but(results.folder, set(written))
    write_whole(results.folder / REPORT_NAME, render_page(results, paragraphs, pictures, shown))
    return Report(results.folder / REPORT_NAME, "\n\n".join(paragraphs))


def _remove_all_but(folder: Path, current: Collection[str]) -> None:
    """Remove the files of the last report that this one has no use for, such as those of a dropped variant."""
    inventory = folder / INVENTORY
    stale = set(inventory.read_text(encoding="utf-8").splitlines()).difference(current) if inventory.exists() else ()
    if stale:
        # Children sort after their folders, so this meets them first.
        for path in sorted((path for name in SUBFOLDERS for path in (folder / name).rglob("*")), reverse=True):
            name = path.relative_to(folder).as_posix()
            if name in stale:
                path.unlink()
            elif name.startswith("iohanalyzer/") and path.is_dir() and not any(path.iterdir()):
                path.rmdir()
    write_whole(inventory, "".join(f"{name}\n" for name in sorted(current)))
