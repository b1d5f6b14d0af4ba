import pytest

from mvfexp.report.build import write_report
from tests.report import awkward


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """Of the study in `awkward`, in its own folder. Copy it before writing into it."""
    return write_report(awkward.stored(tmp_path_factory.mktemp("awkward") / "study"))
