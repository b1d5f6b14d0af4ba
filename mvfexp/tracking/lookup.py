"""Which of MLflow's experiments belong to a study. They are known by tags, since names change on both sides.

A user may rename an experiment, or move a study's folder aside and run another study under its name.
"""

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Experiment as Found
from mlflow.entities import LifecycleStage, ViewType

from mvfexp.errors import InputError
from mvfexp.identity import digest
from mvfexp.study import manifest
from mvfexp.study.store import Store, StoredRun, open_store

ID_FILE = "study.id"
# The UI hides a tag whose key begins with `mlflow.`.
STUDY_TAG = "mlflow.mvfexp.study"
FOLDER_TAG = "mlflow.mvfexp.folder"
# The last stored run up to which all were logged. One before it that MLflow lacks was removed by the user.
BOOKMARK_TAG = "mlflow.mvfexp.logged"
# The name that mvfexp last gave to a study's experiment. Any other name is the user's, and stays.
_GIVEN_NAME_TAG = "mlflow.mvfexp.name"
# A companion is a further experiment of a study. This tag has the id of the experiment with the runs, and its suffix.
_COMPANION_TAG = "mlflow.mvfexp.companion"
SUMMARY, ARCHIVE = " summary", " earlier variants"
# Without this tag, the UI's links to an experiment lead to its pages for language models.
_KIND = {"mlflow.experimentKind": "custom_model_development"}


class Lookup:
    def __init__(self, uri: str, folder: Path, name: str, artifact_root: str | None) -> None:
        self._client, self._folder, self._name, self._artifact_root = MlflowClient(uri), folder, name, artifact_root

    def runs_experiment(self) -> str:
        """The id of the experiment with the study's runs, which is made if it is missing."""
        own = [found for found in self._search(f"tags.`{FOLDER_TAG}` LIKE '%'") if self._is_own(found.tags)]
        found = min(own, key=lambda found: Path(found.tags[FOLDER_TAG]).name != self._folder.name, default=None)
        tags = {STUDY_TAG: _study_id(self._folder)}
        if found is None:
            return self._take_name(self._name, tags | {_GIVEN_NAME_TAG: self._name, FOLDER_TAG: str(self._folder)})
        given = found.tags.get(_GIVEN_NAME_TAG, self._name)
        if found.name == given and not self._client.get_experiment_by_name(self._name):
            self._rename(given, self._name)  # the study has got a new name
            given = self._name
        return self._claim(found, tags | {_GIVEN_NAME_TAG: given})

    def companion(self, runs_id: str, suffix: str) -> str:
        """The id of a companion, which is made if it is missing."""
        tags = {_COMPANION_TAG: runs_id + suffix}
        if found := self._find_companion(runs_id, suffix):
            return self._claim(found, tags)
        return self._take_name(self._companion_name(runs_id, suffix), tags)

    def has_companion(self, runs_id: str, suffix: str) -> bool:
        return self._find_companion(runs_id, suffix) is not None

    def _find_companion(self, runs_id: str, suffix: str) -> Found | None:
        tagged = next(self._search(f"tags.`{_COMPANION_TAG}` = '{runs_id}{suffix}'"), None)
        named = self._client.get_experiment_by_name(self._companion_name(runs_id, suffix))
        return tagged or (named if named and _is_free(named) else None)

    def _companion_name(self, runs_id: str, suffix: str) -> str:
        name: str = self._client.get_experiment(runs_id).tags[_GIVEN_NAME_TAG] + suffix
        is_a_study = manifest.holds_study(self._folder.parent / name)
        return f"{name} (variants)" if is_a_study else name

    def _is_own(self, tags: dict[str, str]) -> bool:
        """Whether the experiment is this folder's. A copy of a folder beside its original gets one of its own."""
        logged_from = self._folder.parent / Path(tags[FOLDER_TAG]).name
        return _is_of(self._folder, tags) and (logged_from == self._folder or not _is_of(logged_from, tags))

    def _take_name(self, name: str, tags: dict[str, str]) -> str:
        if holder := self._client.get_experiment_by_name(name):
            if _is_free(holder):
                return self._claim(holder, tags)
            others = (f"{name} (earlier {number})" for number in count(1))
            self._rename(name, next(other for other in others if not self._client.get_experiment_by_name(other)))
        artifacts = self._artifact_root and f"{self._artifact_root}/{digest(name)}"
        return self._client.create_experiment(name, artifacts, tags | _KIND)

    def _claim(self, found: Found, tags: dict[str, str]) -> str:
        if found.lifecycle_stage == LifecycleStage.DELETED:
            self._client.restore_experiment(found.experiment_id)
        for key, value in (tags | _KIND).items() - found.tags.items():
            self._client.set_experiment_tag(found.experiment_id, key, value)
        return str(found.experiment_id)

    def _rename(self, old: str, new: str) -> None:
        """An experiment, and those that are named as its companions."""
        for suffix in ("", SUMMARY, ARCHIVE):
            found = self._client.get_experiment_by_name(old + suffix)
            if not found or (suffix and FOLDER_TAG in found.tags) or self._client.get_experiment_by_name(new + suffix):
                continue
            self._claim(found, {} if suffix else {_GIVEN_NAME_TAG: new})  # a deleted one cannot be renamed
            self._client.rename_experiment(found.experiment_id, new + suffix)
            if found.lifecycle_stage == LifecycleStage.DELETED:
                self._client.delete_experiment(found.experiment_id)

    def _search(self, condition: str) -> Iterator[Found]:
        token = None
        while True:
            page = self._client.search_experiments(ViewType.ALL, filter_string=condition, page_token=token)
            yield from page
            if not (token := page.token):
                return


def bookmark_at(run: StoredRun) -> str:
    return json.dumps([run.position, run.run_id, run.started])


def position_of(bookmark: str | None, store: Store) -> int:
    """The position of the last logged run. It is 0 for another folder's bookmark, so all runs are logged again."""
    position: int = json.loads(bookmark)[0] if bookmark else 0
    is_ours = [bookmark_at(run) for run in store.runs_after(position - 1, 1)] == [bookmark]
    return position if is_ours else 0


def _is_free(found: Found) -> bool:
    """Whether no study is known to own it: the user has made it, or a release that set no such tags."""
    return not {STUDY_TAG, BOOKMARK_TAG, _COMPANION_TAG} & set(found.tags)


def _is_of(folder: Path, tags: dict[str, str]) -> bool:
    """Whether the experiment was logged from this folder. Without an id file, its last logged run tells."""
    if STUDY_TAG in tags and (folder / ID_FILE).exists():
        return tags[STUDY_TAG] == _study_id(folder)
    with suppress(InputError), open_store(folder) as store:
        return position_of(tags.get(BOOKMARK_TAG), store) > 0
    return False


def _study_id(folder: Path) -> str:
    with suppress(OSError):
        if not (folder / ID_FILE).exists():
            manifest.write_whole(folder / ID_FILE, secrets.token_hex(10))
        return (folder / ID_FILE).read_text(encoding="utf-8").strip()
    return ""
