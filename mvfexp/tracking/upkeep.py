"""Rebuild or mend MLflow's copy from the studies' folders alone, for `ui` and `repair`."""

from functools import partial
from pathlib import Path

from mvfexp.errors import InputError, warn
from mvfexp.stats.judgement import Judgement
from mvfexp.study import manifest
from mvfexp.study.results import Results
from mvfexp.tracking import calls
from mvfexp.tracking.location import Source
from mvfexp.tracking.summary import summarise
from mvfexp.tracking.tracker import MlflowProcess
from mvfexp.tracking.views import Page


def find_studies(folder: Path) -> tuple[Source, list[Source]]:
    """For a study's folder or a results folder: what the user named, and its studies, the latest first."""
    if (folder / manifest.FILE_NAME).is_file():
        return Source.study(folder), [Source.study(folder)]
    manifests = sorted(folder.glob(f"*/{manifest.FILE_NAME}"), key=lambda path: -path.stat().st_mtime)
    return Source(folder.resolve(), folder.resolve(), ""), [Source.study(path.parent) for path in manifests]


def bring_up_to_date(process: MlflowProcess, studies: list[Source]) -> list[Page]:
    """Returns their pages, the best first. A study that cannot be read does not keep the others from MLflow."""
    pages = []
    for study in studies:
        try:
            results = Results.load(study.folder)
            # A copy beside its original goes by its folder's name, or each would take the other's place.
            is_taken = manifest.holds_study(study.results_dir / results.name)
            named = study._replace(name=study.folder.name if is_taken else results.name)
            pages += process.ask(calls.publish, named, summarise(results, study.folder, partial(Judgement, results)))
        except InputError as error:
            warn(f"MLflow is not up to date with {study.folder}: {error}")
    return pages


def repair_copy(folder: Path) -> str:
    """Repair the store of a study or a results folder if it needs it, and fill it again. Says what was done."""
    named, studies = find_studies(folder)
    with MlflowProcess() as process:
        done: str | None = process.ask(calls.repair, named)
        if done:
            bring_up_to_date(process, studies)
    return done or "No mlflow.db needs repair."
