"""Results as a notebook shows them: the verdict, and a row for each variant."""

from html import escape

import pandas as pd

from mvfexp.formats import counted
from mvfexp.stats.answer import Answer, answer
from mvfexp.study.results import Results

SUMMARY_CAPTION = (
    "Efforts are geometric means over the instances. The gap is the median shortfall from the best known J."
)
_MOST_ROWS = 40
_FORMATS = {"subproblems": "{:,.1f}", "evaluations": "{:,.0f}", "seconds": "{:.4f}", "gap": "{:.3%}", "runs": "{:,}"}


def summary_table(found: Answer) -> pd.DataFrame:
    """As text, ready to show."""
    cells = {name: found.summary[name].map(form.format, na_action="ignore") for name, form in _FORMATS.items()}
    return pd.DataFrame(cells, dtype=object).fillna("-").rename_axis(None)


def as_html(results: Results) -> str:
    size = f"{counted(len(results.runs), 'run')} on {counted(results.runs['instance'].nunique(), 'instance')}"
    heading = f"<p><b>{escape(results.name)}</b>: {size}{f', {results.missing:,} missing' * bool(results.missing)}</p>"
    if results.runs.empty:
        return heading
    found = answer(results)
    paragraphs = "".join(f"<p>{escape(text)}</p>" for text in [*found.text.split("\n\n"), *results.notes])
    table = summary_table(found).to_html(max_rows=_MOST_ROWS, border=0)
    # Jupyter would typeset a label with two dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{heading}{paragraphs}{table}'
        f"<p><small>{SUMMARY_CAPTION}</small></p></div>"
    )
