import shutil

import pytest
from mlflow.tracking._tracking_service import utils

from mvfexp.tracking.database import empty_database


@pytest.fixture
def copied(tiny_study, tmp_path):
    """The tiny study in a copy of its whole results folder."""
    # MLflow remembers where a run's files are by its id, which is the same in every copy.
    utils._artifact_repos_cache.clear()
    return shutil.copytree(tiny_study.parent, tmp_path / "results") / "tiny"


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """A file to copy, since making one takes seconds."""
    return empty_database(tmp_path_factory.mktemp("empty") / "mlflow.db")


@pytest.fixture
def results_dir(empty_store, workspace, tmp_path):
    """`results` in the working directory, with an empty store."""
    (tmp_path / "results").mkdir()
    shutil.copy(empty_store, tmp_path / "results")
    return tmp_path / "results"
