import pytest

from tests.report import awkward


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """The page of the study in `awkward`, in its own folder. Copy that before writing into it."""
    return awkward.stored(tmp_path_factory.mktemp("awkward") / "study").report()
