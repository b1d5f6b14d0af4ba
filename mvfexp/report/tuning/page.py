"""`tuning.html`: the claim, any warnings, and the trials against each parameter."""

import pandas as pd

from mvfexp.formats import p_value, precise
from mvfexp.report import markup
from mvfexp.report.adapter import adapter_for
from mvfexp.report.blocks import Column, Figure, Table, text_columns
from mvfexp.report.page import Cells, Picture, fill_template
from mvfexp.report.plots.sheet import house_style
from mvfexp.report.tuning import words
from mvfexp.report.tuning.confirmation import Confirmation
from mvfexp.report.tuning.plot import trials_by_key
from mvfexp.report.tuning.record import LOST, Search
from mvfexp.stats.measures import Scale
from mvfexp.study.manifest import REPORT_NAME
from mvfexp.study.results import Results


def render_page(results: Results, search: Search, confirmation: Confirmation, usage: str) -> str:
    """`results` are the confirming runs."""
    has_report = results.folder is not None and (results.folder / REPORT_NAME).exists()
    terms = adapter_for(results).terms()
    return fill_template(
        "tuning.html.jinja",
        name=results.name,
        command=results.command,
        verdict=list(markup.verdict_html(words.paragraphs(search, confirmation), terms)),
        warnings=list(markup.verdict_html(list(words.warnings(search, confirmation)), ())),
        picture=_picture(search, confirmation),
        effects=Cells.of(_effects(confirmation)) if confirmation.winner != confirmation.default else None,
        trials=Cells.of(_trials(search)),
        report=REPORT_NAME if has_report else None,
        usage=usage,
        terms=terms,
    )


def _picture(search: Search, confirmation: Confirmation) -> Picture | None:
    caption = (
        f"Each trial's {confirmation.metric.words} on the training instances, as a geometric mean of its ratios to "
        "the default's. Below 1 is better. A trial that was raced out ran on a few instances only, so its ratio is "
        "rough. A dashed line marks the default's value."
        + (" A failed trial is drawn past the worst." if search.with_status(LOST) else "")
        + " The winner was picked for its ratio here, which therefore flatters it, and is no claim."
    )
    with house_style():
        sheet = trials_by_key(search, confirmation.winner, confirmation.metric.name)
        return Picture.of(Figure("trials", caption, sheet, pd.DataFrame())) if sheet else None


def _effects(confirmation: Confirmation) -> Table:
    rows = [
        (
            f"{measure.words}, {'points' if measure.scale is Scale.SHARE else measure.scale}",
            *(measure.factor * end for end in claim.effect),
            claim.p,
        )
        for measure, claim in sorted(confirmation.claims.items(), key=lambda item: item[0] != confirmation.metric)
    ]
    return Table(
        "effects",
        "The winner against the default on the confirming instances, with 95% intervals: the geometric mean ratio "
        "of each effort, and the median difference in gap.",
        pd.DataFrame(rows, columns=["measure", "effect", "effect_low", "effect_high", "p"]),
        text_columns("measure") | {"effect": Column("effect", interval=True), "p": Column("p", p_value)},
    )


def _trials(search: Search) -> Table:
    frame = pd.DataFrame(search.trial_rows()).astype({"ratio": float})
    columns = {"trial": Column("trial"), **{key: Column(key, precise) for key in search.scales if key in frame}}
    columns |= {"ratio": Column("ratio"), "instances": Column("instances"), **text_columns("status")}
    if search.with_status(LOST):
        columns |= text_columns("reason")
    return Table("trials", "In the order in which they ran; tuning.json has them too.", frame, columns)
