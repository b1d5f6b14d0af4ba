"""`tuning.html`: the claim, any warnings, and the trials against each parameter."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from mvfexp.formats import p_value, precise
from mvfexp.report import markup
from mvfexp.report.adapter import adapter_for
from mvfexp.report.build import write_files
from mvfexp.report.elements import Column, Figure, Fold, Table, text_columns
from mvfexp.report.output import Output
from mvfexp.report.page import fill_template
from mvfexp.report.plots.sheet import house_style
from mvfexp.report.tuning import words
from mvfexp.report.tuning.confirmation import Confirmation
from mvfexp.report.tuning.plot import trials_by_key
from mvfexp.report.tuning.record import FILE_NAME, LOST, PAGE_NAME, PREFIX, Search
from mvfexp.study.manifest import REPORT_NAME, write_whole
from mvfexp.study.results import Results


def write_page(
    folder: Path, results: Results, search: Search, confirmation: Confirmation, commands: Mapping[str, str]
) -> None:
    """With the files of its figure and tables. `results` are the confirming runs, and `commands` are by purpose."""
    terms, output = adapter_for(results).terms(), Output(folder)
    with house_style():
        trials = list(write_files([*_figure(search, confirmation), Fold("Every trial", [_trials(search)])], output))
    has_rival = confirmation.winner != confirmation.default
    page = fill_template(
        "tuning.html.jinja",
        name=results.name,
        command=results.command,
        verdict=list(markup.verdict_html(words.paragraphs(search, confirmation), terms)),
        warnings=list(markup.verdict_html(list(words.warnings(search, confirmation)), ())),
        trials=trials,
        effects=list(write_files([_effects(confirmation)] if has_rival else [], output)),
        report=REPORT_NAME if (folder / REPORT_NAME).exists() else None,
        record=FILE_NAME,
        commands=commands,
        terms=terms,
    )
    write_whole(folder / PAGE_NAME, page)


def _figure(search: Search, confirmation: Confirmation) -> Iterator[Figure]:
    if search.by_shortfall:
        label = "1 + shortfall from the default"
        sentences = ["Each trial's mean shortfall from the default's J on the training instances: 1.01 is 1% worse."]
    else:
        label = f"{confirmation.metric.name}, ratio to the default"
        sentences = [
            f"Each trial's {confirmation.metric.words} on the training instances, as a geometric mean of its ratios "
            "to the default's."
        ]
    sentences.append(
        "Below 1 is better. A trial that was raced out ran on a few instances only, so its ratio is rough. A dashed "
        "line marks the default's value. The winner was picked for its ratio here, which flatters it and is no claim."
    )
    if search.with_status(LOST):
        sentences.append("A failed trial is drawn past the worst.")
    if sheet := trials_by_key(search, confirmation.winner, label):
        yield Figure(f"{PREFIX}trials", " ".join(sentences), sheet, pd.DataFrame(search.trial_rows()))


def _effects(confirmation: Confirmation) -> Table:
    rows = [
        (
            f"{measure.words}, {'points' if measure.is_share else measure.scale}",
            *(measure.factor * end for end in claim.effect),
            claim.p,
        )
        for measure, claim in sorted(confirmation.claims.items(), key=lambda item: item[0] != confirmation.metric)
    ]
    return Table(
        f"{PREFIX}effects",
        "The winner against the default on the confirming instances, with 95% intervals: the geometric mean ratio "
        "of each effort, and the median difference in gap.",
        pd.DataFrame(rows, columns=["measure", "effect", "effect_low", "effect_high", "p"]),
        text_columns("measure") | {"effect": Column("effect", interval=True), "p": Column("p", p_value)},
    )


def _trials(search: Search) -> Table:
    frame = pd.DataFrame(search.trial_rows()).astype({"ratio": float})
    columns = {"trial": Column("trial"), **{key: Column(key, precise) for key in search.extents if key in frame}}
    columns |= {"ratio": Column("ratio"), "instances": Column("instances"), **text_columns("status")}
    if search.with_status(LOST):
        columns |= text_columns("reason")
    return Table(f"{PREFIX}trials", "The trials, in the order in which they ran.", frame, columns)
