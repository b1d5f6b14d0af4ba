"""Put a study's summary into MLflow: the summary experiment, the descriptions, the views and the files."""

import json
import math
import re
from pathlib import Path

from mlflow.entities import Run

from mvfexp.study import manifest
from mvfexp.tracking.attachments import attach
from mvfexp.tracking.descriptions import DESCRIPTION_TAG, LONGEST_TAG, described, mark, users_text
from mvfexp.tracking.experiment import Experiment
from mvfexp.tracking.mirror import Mirror
from mvfexp.tracking.records import VARIANT_ID_TAG, Record
from mvfexp.tracking.summary import LEGEND, Summary, Variant
from mvfexp.tracking.views import VIEW_TAG, Page

# Bytes. In a large study the tables with a row for each run are not worth keeping twice.
_LARGEST_COPY = 5_000_000
_ARCHIVED_TAG = "mvfexp.summary_run"
# The first release wrote a link to the report, and the verdict as an indented block.
_RELEASED_DESCRIPTION = re.compile(r"^\[report\.html\]\(#/experiments/.*\)\n\n(    .*\n?)+", re.MULTILINE)
_RELEASED_DESCRIPTION_TAG = "mvfexp.earlier_description"
_ALL_RUNS = (
    "MLflow groups and charts only the runs that it has loaded, 100 at a time, so an average here is not the study's."
)


def publish_study(mirror: Mirror, summary: Summary) -> list[Page]:
    """Returns the pages to visit, the best first."""
    mirror.log_missing()
    runs_page = Page(mirror.name, mirror.runs.id)
    with mirror.turn():
        _set_aside_released_description(mirror.runs)
        mirror.runs.set_tags({VIEW_TAG: summary.runs_view})
        name = _summary_name(mirror)
        if not summary.variants:
            _show_single_run(mirror, summary)
            if mirror.has_experiment(name):
                experiment = mirror.experiment(name, VARIANT_ID_TAG)
                _update_variants(mirror, experiment, [])
                _describe(experiment, f"The study has no variants to compare now: see [its runs]({runs_page.route}).")
            return [runs_page]

        experiment = mirror.experiment(name, VARIANT_ID_TAG)
        page = Page(name, experiment.id)
        report_link = _show_variants(mirror, experiment, summary)
        experiment.set_tags({VIEW_TAG: summary.view})
        links = " · ".join(filter(None, [report_link, f"[Every run]({runs_page.route})"]))
        _describe(experiment, *summary.verdict, f"{links} · {LEGEND}")
        links = " · ".join(filter(None, [f"[Summary of the variants]({page.route})", report_link]))
        _describe(mirror.runs, f"{links} · {_ALL_RUNS}", *summary.verdict)
    return [page, runs_page]


def _summary_name(mirror: Mirror) -> str:
    name = f"{mirror.name} summary"
    is_taken_by_a_study = (mirror.folder.parent / name / manifest.FILE_NAME).exists()
    return f"{name} (variants)" if is_taken_by_a_study else name


def _show_single_run(mirror: Mirror, summary: Summary) -> None:
    link = ""
    logged = mirror.runs.logged.get(summary.single_run_id)
    if logged and not logged.is_deleted:
        report = _report_files(mirror.folder)
        attach(mirror.runs, mirror.runs.client.get_run(logged.mlflow_id), summary.files | report)
        link = f"[The latest run]({_run_route(mirror.runs, logged.mlflow_id)}/artifacts), with its files."
    _describe(mirror.runs, link)


def _show_variants(mirror: Mirror, experiment: Experiment, summary: Summary) -> str:
    """Returns a link to the report, if there is one. MLflow has files only on runs, so the first variant carries it."""
    _update_variants(mirror, experiment, summary.variants)
    runs = {run.data.tags[VARIANT_ID_TAG]: run for run in experiment.runs()}
    carrier = runs[summary.variants[0].record.key]
    report = _report_files(mirror.folder)
    link = f"[Report]({_run_route(experiment, carrier.info.run_id)}/artifacts/{manifest.REPORT_NAME})" if report else ""
    for variant in summary.variants:
        run = runs[variant.record.key]
        attach(experiment, run, variant.files | (report | summary.files if run is carrier else {}))
        text = "\n\n".join(filter(None, [link, *variant.paragraphs]))
        experiment.set_run_tags(run.info.run_id, described(run.data.tags, text))
    return link


def _update_variants(mirror: Mirror, experiment: Experiment, variants: list[Variant]) -> None:
    """A variant keeps its run, and so the user's notes, for as long as its parameters are the same."""
    records = {variant.record.key: variant.record for variant in variants}
    for run in experiment.runs():
        record = records.get(run.data.tags[VARIANT_ID_TAG])
        is_active = run.info.lifecycle_stage == "active"
        if record is None and is_active:
            _archive_notes(mirror, run)
            experiment.client.delete_run(run.info.run_id)
        elif record and not is_active:
            experiment.client.restore_run(run.info.run_id)
        if record and _is_current(run, record):
            del records[record.key]
    experiment.write(list(records.values()))


def _is_current(run: Run, record: Record) -> bool:
    def finite(metrics: dict[str, float]) -> dict[str, float]:
        return {key: metrics[key] for key in record.finals if math.isfinite(metrics.get(key, math.nan))}

    has_all = not record.tags_to_set(run.data.tags) and record.params.items() <= run.data.params.items()
    return has_all and run.info.status == record.state and finite(run.data.metrics) == finite(record.finals)


def _archive_notes(mirror: Mirror, run: Run) -> None:
    """A deleted run can be restored only until `mlflow gc`, so one that the user has written on is copied first."""
    tags = {key: value for key, value in run.data.tags.items() if not key.startswith(("mlflow.", "mvfexp."))}
    if note := users_text(run.data.tags):
        tags[DESCRIPTION_TAG] = note
    if tags:
        info, data = run.info, run.data
        times = (info.start_time, info.end_time or info.start_time)
        archive = mirror.experiment(f"{mirror.name} earlier variants", _ARCHIVED_TAG)
        key = f"{info.run_id} {mark(json.dumps(tags, sort_keys=True))}"  # other notes make another copy
        archive.write([Record(key, info.run_name, info.status, *times, data.params, tags, data.metrics, [])])


def _report_files(folder: Path) -> dict[str, bytes]:
    """A study removes its report when its runs change, so one that is there is current."""
    page = folder / manifest.REPORT_NAME
    if not page.is_file():
        return {}
    beside = [path for path in (*folder.glob("figures/*"), *folder.glob("tables/*")) if path.is_file()]
    paths = [page, *(path for path in beside if path.stat().st_size <= _LARGEST_COPY)]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _run_route(experiment: Experiment, mlflow_id: str) -> str:
    return f"#/experiments/{experiment.id}/runs/{mlflow_id}"


def _describe(experiment: Experiment, *paragraphs: str) -> None:
    experiment.set_tags(described(experiment.tags(), "\n\n".join(filter(None, paragraphs))))


def _set_aside_released_description(experiment: Experiment) -> None:
    """It goes to a tag, since the user may have written into it. What stands around it stays."""
    tags = experiment.tags()
    text = tags.get(DESCRIPTION_TAG, "")
    if found := _RELEASED_DESCRIPTION.search(text):
        rest = text.replace(found[0], "")
        experiment.set_tags({_RELEASED_DESCRIPTION_TAG: found[0][:LONGEST_TAG], DESCRIPTION_TAG: rest})
