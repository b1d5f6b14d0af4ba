"""Put a finished study into MLflow: the summary experiment, the descriptions, the views and the files."""

import json
import math
import re
from pathlib import Path

from mlflow.entities import LifecycleStage, Run

from mvfexp.config.labels import NO_EFFECT
from mvfexp.study import manifest
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.tracking.descriptions import DESCRIPTION_TAG, LONGEST_TAG, described, mark, users_text
from mvfexp.tracking.experiment import Experiment
from mvfexp.tracking.lookup import ARCHIVE, SUMMARY
from mvfexp.tracking.mirror import Mirror
from mvfexp.tracking.records import STEP_WORDS, VARIANT_ID_TAG, Labels, Record, Summary, SummaryRow
from mvfexp.tracking.views import VIEW_TAG, Page

# Bytes. In a large study the tables with a row for each run are not worth keeping twice.
_LARGEST_COPY = 5_000_000
_ARCHIVED_TAG = "mvfexp.summary_run"
# The first release wrote a link to the report, and the verdict as an indented block.
_RELEASED_DESCRIPTION = re.compile(r"^\[report\.html\]\(#/experiments/.*\)\n\n(    .*\n?)+", re.MULTILINE)
_RELEASED_DESCRIPTION_TAG = "mvfexp.earlier_description"
_LOADED_RUNS_WORDS = "MLflow averages and charts only the runs that it has loaded, 100 at a time."
_LEGEND = (
    "A row is a variant: an effort is its geometric mean over the instances, and `gap` its median. An `_effect` is the "
    "ratio to the baseline (for `gap` the difference), with a 95% interval from `_low` to `_high`."
)
_NOTES_WORDS = "Your notes live in MLflow's store, and do not move with the study's folder."
_RUNS_WORDS = f"{STEP_WORDS} The filter hides the runs of earlier code or settings. {_NOTES_WORDS}"
_FILES_WORDS = "Inside MLflow the report's download links are dead: use the folders `figures` and `tables` beside it."


def publish_study(mirror: Mirror, summary: Summary) -> list[Page]:
    """Returns the pages to visit, the best first."""
    mirror.log_missing()
    with mirror.turn():
        runs, runs_page = mirror.runs, mirror.runs.page()
        runs.set_gaps(summary.gaps)
        runs.show_as_current(summary.current)
        _set_aside_released_description(runs)
        runs.set_tags({VIEW_TAG: summary.runs_view})
        if not summary.rows:
            runs.describe(_attach_to_single_run(mirror, summary), _RUNS_WORDS)
            if mirror.has_companion(SUMMARY):
                variants = mirror.companion(SUMMARY, VARIANT_ID_TAG)
                _update_rows(mirror, variants, [])
                variants.describe(f"The study has no variants to compare now: see [its runs]({runs_page.route}).")
            return [runs_page]

        variants = mirror.companion(SUMMARY, VARIANT_ID_TAG)
        report_link = _write_rows(mirror, variants, summary)
        variants.set_tags({VIEW_TAG: summary.view})
        # The UI shows a folded description's first line alone.
        opening = _in_a_line(report_link, *summary.verdict[:1])
        hints = " ".join([_LEGEND, *([_FILES_WORDS] if report_link else []), _NOTES_WORDS])
        variants.describe(opening, *summary.verdict[1:], _in_a_line(f"[Every run]({runs_page.route})", hints))
        opening = _in_a_line(f"[Summary of the variants]({variants.page().route})", report_link, _LOADED_RUNS_WORDS)
        runs.describe(opening, *summary.verdict, _RUNS_WORDS)
    return [variants.page(), runs_page]


def _attach_to_single_run(mirror: Mirror, summary: Summary) -> str:
    """Returns a link to the run, if there is one."""
    logged = mirror.runs.logged.get(summary.single_run_id)
    if not logged or logged.is_deleted:
        return ""
    mirror.runs.attach(mirror.runs.client.get_run(logged.mlflow_id), summary.files | _report_files(mirror.folder))
    return f"[The latest run]({_files_route(mirror.runs, logged.mlflow_id)}), with its files."


def _write_rows(mirror: Mirror, variants: Experiment, summary: Summary) -> str:
    """Returns a link to the report, if there is one. MLflow has files only on runs, so the first variant carries it."""
    runs = _update_rows(mirror, variants, summary.rows)
    report = _report_files(mirror.folder)
    link = f"[Report]({_files_route(variants, runs[0].info.run_id)}/{manifest.REPORT_NAME})" if report else ""
    for row, run in zip(summary.rows, runs, strict=True):
        variants.attach(run, row.files | (report | summary.files if run is runs[0] else {}))
        paragraphs = link and _in_a_line(link, _FILES_WORDS), *row.paragraphs, _NOTES_WORDS
        variants.set_run_tags(run.info.run_id, described(run.data.tags, *paragraphs))
    return link


def _update_rows(mirror: Mirror, variants: Experiment, rows: list[SummaryRow]) -> list[Run]:
    """Returns the rows' runs. A variant keeps its run, and so the user's notes, until one of its parameters changes."""
    # An earlier version made a new row when a label changed, and deleted the old one.
    unused = sorted(variants.runs(), key=lambda run: (_is_deleted(run), -len(run.data.params)))
    keys, outdated = [], []
    for record in (row.record for row in rows):
        if run := next((run for run in unused if _is_of_variant(run, record)), None):
            unused.remove(run)
            record = record._replace(key=run.data.tags[VARIANT_ID_TAG])
            if _is_deleted(run):
                variants.client.restore_run(run.info.run_id)
        if not (run and _is_current(run, record)):
            outdated.append(record)
        keys.append(record.key)
    for run in unused:
        if not _is_deleted(run):
            _archive_notes(mirror, run)
            variants.client.delete_run(run.info.run_id)
    variants.write(outdated)
    variants.show_as_current({key: Labels(row.record.params["variant"]) for key, row in zip(keys, rows, strict=True)})
    by_key = {run.data.tags[VARIANT_ID_TAG]: run for run in variants.runs()}
    return [by_key[key] for key in keys]


def _is_of_variant(run: Run, record: Record) -> bool:
    """The label does not decide, since it changes with the axes. A later version of mvfexp may add parameters."""
    params = run.data.params
    is_alike = _settings(params) == _settings(record.params) or params.items() <= record.params.items()
    return run.data.tags[VARIANT_ID_TAG] == record.key or ("variant" in params and is_alike)


def _settings(params: dict[str, str]) -> dict[str, str]:
    """The parameters that make a variant what it is. The first two releases did not record the problem."""
    stated = {key: value for key, value in params.items() if key != "variant" and value not in (NO_EFFECT, "None")}
    return {"problem": ProblemRecord().name} | stated


def _is_deleted(run: Run) -> bool:
    return bool(run.info.lifecycle_stage == LifecycleStage.DELETED)


def _is_current(run: Run, record: Record) -> bool:
    def finite(metrics: dict[str, float]) -> dict[str, float]:
        return {key: metrics[key] for key in record.finals if math.isfinite(metrics.get(key, math.nan))}

    has_all = not record.tags_to_set(run.data.tags) and record.params.keys() <= run.data.params.keys()
    return has_all and run.info.status == record.state and finite(run.data.metrics) == finite(record.finals)


def _archive_notes(mirror: Mirror, run: Run) -> None:
    """Copy a row that has the user's notes or tags, before it is deleted: `mlflow gc` would remove it for good."""
    tags = {key: value for key, value in run.data.tags.items() if not key.startswith(("mlflow.", "mvfexp."))}
    if note := users_text(run.data.tags):
        tags[DESCRIPTION_TAG] = note
    if tags:
        info, data = run.info, run.data
        times = (info.start_time, info.end_time or info.start_time)
        key = f"{info.run_id} {mark(json.dumps(tags, sort_keys=True))}"  # other notes make another copy
        copy = Record(key, info.run_name, info.status, *times, data.params, tags, data.metrics, [])
        mirror.companion(ARCHIVE, _ARCHIVED_TAG).write([copy])


def _report_files(folder: Path) -> dict[str, bytes]:
    """The report with its figures and tables. It is never stale, since a study removes it when its runs change."""
    page = folder / manifest.REPORT_NAME
    if not page.is_file():
        return {}
    beside = [path for path in (*folder.glob("figures/*"), *folder.glob("tables/*")) if path.is_file()]
    paths = [page, *(path for path in beside if path.stat().st_size <= _LARGEST_COPY)]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _files_route(experiment: Experiment, mlflow_id: str) -> str:
    return f"#/experiments/{experiment.id}/runs/{mlflow_id}/artifacts"


def _in_a_line(*parts: str) -> str:
    return " · ".join(filter(None, parts))


def _set_aside_released_description(experiment: Experiment) -> None:
    """The first release's text goes to a tag, since the user may have written into it. What stands around it stays."""
    text = experiment.tags().get(DESCRIPTION_TAG, "")
    if found := _RELEASED_DESCRIPTION.search(text):
        rest = text.replace(found[0], "")
        experiment.set_tags({_RELEASED_DESCRIPTION_TAG: found[0][:LONGEST_TAG], DESCRIPTION_TAG: rest})
