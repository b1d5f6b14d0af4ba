"""The files that a run of ours carries. They are kept current, and a file that the user has added stays."""

import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from mlflow.entities import Run
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from mvfexp.tracking.descriptions import LONGEST_TAG, mark
from mvfexp.tracking.experiment import Experiment

# A hash of the files' content, and then a mark for each name.
_FILES_TAG = "mlflow.mvfexp.files"


def attach(experiment: Experiment, run: Run, files: dict[str, bytes]) -> None:
    """Make `files`, by their paths among the artifacts, all that the run carries of ours."""
    content = hashlib.sha256()
    for name in sorted(files):
        content.update(files[name])
    inventory = " ".join([content.hexdigest()[:16], *map(mark, sorted(files))])[:LONGEST_TAG]
    earlier = run.data.tags.get(_FILES_TAG, "")
    present = set(_listed(experiment, run.info.run_id)) if earlier else set()
    if inventory == earlier and present >= set(files):
        return
    for name in present.difference(files):
        if mark(name) in earlier.split():
            repository = get_artifact_repository(run.info.artifact_uri, experiment.client.tracking_uri)
            repository.delete_artifacts(name)  # type: ignore[no-untyped-call]
    with tempfile.TemporaryDirectory() as staging:
        for name, data in files.items():
            Path(staging, name).parent.mkdir(parents=True, exist_ok=True)
            Path(staging, name).write_bytes(data)
        experiment.client.log_artifacts(run.info.run_id, staging)
    experiment.set_run_tags(run.info.run_id, {_FILES_TAG: inventory})


def _listed(experiment: Experiment, mlflow_id: str, folder: str | None = None) -> Iterator[str]:
    for entry in experiment.client.list_artifacts(mlflow_id, folder):
        yield from _listed(experiment, mlflow_id, entry.path) if entry.is_dir else [entry.path]
