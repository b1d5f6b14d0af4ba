"""Results as a notebook shows them: the verdict, and a row for each variant."""

from collections.abc import Callable
from html import escape

import pandas as pd

from mvfexp.formats import counted
from mvfexp.report.phrases import for_notebook
from mvfexp.report.verdict import needs_table, table_of_groups, verdict
from mvfexp.stats.judgement import Judgement
from mvfexp.study.results import Results

_MOST_ROWS = 40
_FORMATS = {"subproblems": "{:,.1f}", "evaluations": "{:,.0f}", "total_evaluations": "{:,.0f}", "seconds": "{:.4f}"}


def summary_table(judgement: Judgement) -> tuple[pd.DataFrame, str]:
    """A row of texts for each variant, and a caption. Where quality leads, it is the ranking."""
    if judgement.metric is judgement.gap:
        from mvfexp.report.paper import ranking

        table = ranking(judgement)
        frame = pd.DataFrame({column.heading: column.cells for column in table.shown(whole=True)})
        return frame.set_index(list(frame.columns[: table.keys])).rename_axis([None] * table.keys), table.caption
    formats = _FORMATS | {"gap": "{:.3%}" if judgement.gap.is_share else "{:.4g}", "runs": "{:,}"}
    formats["feasible_share"] = "{:.0%}"
    summary = judgement.summary.dropna(axis=1, how="all")
    caption = "Efforts are geometric means over instances. The gap is the median shortfall from the best known J."
    if summary["instances"].nunique() > 1:
        formats["instances"] = "{:,}"
        caption += " Each row is over the instances on which that variant has a result."
    cells = {
        name: summary[name].map(form.format, na_action="ignore") for name, form in formats.items() if name in summary
    }
    headings = {"total_evaluations": "in total", "feasible_share": "feasible runs"}
    return pd.DataFrame(cells, dtype=object).fillna("-").rename(columns=headings), caption


def as_html(results: Results, judge: Callable[[], Judgement]) -> str:
    """`judge` is called only if there are runs."""
    size = f"{counted(len(results.runs), 'run')} on {counted(results.runs['instance'].nunique(), 'instance')}"
    missing = f", {results.missing:,} missing" if results.missing else ""
    heading = f"<p><b>{escape(results.name)}</b>: {size}{missing}</p>"
    if results.runs.empty:
        return heading
    judgement = judge()
    paragraphs = "".join(f"<p>{escape(text)}</p>" for text in [*verdict(judgement).split("\n\n"), *results.notes])
    groups = (
        table_of_groups(judgement)[["group", "answer"]].to_html(index=False, border=0) if needs_table(judgement) else ""
    )
    frame, caption = summary_table(judgement)
    table = frame.to_html(max_rows=_MOST_ROWS, border=0)
    return for_notebook(f"{heading}{paragraphs}{groups}{table}<p><small>{caption}</small></p>")
